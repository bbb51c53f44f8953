# Converts text to checksummed binary records in other encodings, and reads them back.
use strict;
use warnings;
use Digest::MD5 qw(md5_hex);
use Encode qw(decode encode);
use MIME::Base64 qw(encode_base64);
use Unicode::Normalize qw(NFD);

binmode STDOUT, ':utf8';
open my $prose, '<:encoding(UTF-8)', 'inputs/prose.txt' or die "prose.txt: $!";
my @lines = grep {/\S/} <$prose>;

for my $round (1 .. shift) {
    open my $file, '+>', \my $archive or die $!;
    while (my ($n, $line) = each @lines) {
        my $bytes = encode('UTF-16LE', $line =~ tr/aeo/\x{e4}\x{e9}\x{3c9}/r);
        print {$file} pack 'n/a*', pack 'w d> N a*', $n * $round, $n / 3, unpack('%32C*', $bytes), $bytes;
    }
    seek $file, 0, 0;
    while (read $file, my $header, 2) {
        read $file, my $record, unpack 'n', $header;
        my ($id, $weight, $sum, $bytes) = unpack 'w d> N a*', $record;
        my $plain = NFD(decode('UTF-16LE', $bytes)) =~ s/\p{Mn}//gr;
        printf "%04x %g %b %s\n", $id, $weight, $sum & 255, uc reverse substr $plain, 0, 20;
    }
    print md5_hex($archive), ' ', encode_base64(substr $archive, 0, 30);
}
