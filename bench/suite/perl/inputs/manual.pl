# Marks prose up as POD, and renders it as text and as XHTML.
use strict;
use warnings;
use Pod::Simple::Text;
use Pod::Simple::XHTML;

open my $prose, '<', 'inputs/prose.txt' or die "prose.txt: $!";
my @paragraphs = do { local $/ = ''; <$prose> };

for (1 .. shift) {
    my $pod = "=pod\n\n";
    for my $n (0 .. $#paragraphs) {
        local $_ = $paragraphs[$n];
        my ($title) = /^(\w+ \w+)/;
        s/\b(river|market)\b/B<$1>/g;
        s/\b(\w+ing)\b/I<$1>/g;
        s/\b(ka\w+)/C<$1()>/g;
        s/\b(stone|letter)\b/L<$1|\u$1::Guide>/g;
        $pod .= $n % 3 ? "=head2 $title\n\n$_" : "=over\n\n=item \U$title\E\n\n$_=back\n\n";
    }
    for my $class (qw(Pod::Simple::Text Pod::Simple::XHTML)) {
        my $parser = $class->new;
        $parser->output_string(\my $rendered);
        $parser->parse_string_document($pod);
        print $rendered;
    }
}
