# Moves nested records through JSON, YAML, Data::Dumper and Storable.
use strict;
use warnings;
use CPAN::Meta::YAML;
use Data::Dumper;
use JSON::PP;
use Storable qw(dclone);

$Data::Dumper::Sortkeys = $Data::Dumper::Terse = 1;
my $json = JSON::PP->new->canonical->ascii->pretty;
my @names = ('plain', "caf\x{e9} \x{263a}", 'two words', "tab\there", 'a "quote"');

for my $round (1 .. shift) {
    my @orders = map {
        +{  id => $round * 100 + $_,
            customer => {name => $names[$_ % @names], rating => $_ / 4, phone => undef},
            lines => [map { +{sku => "item-$_", quantity => $_ * $round % 7} } 0 .. $_ % 4],
        }
    } 1 .. 8;
    my $copy = dclone($json->decode($json->encode({orders => \@orders})));
    delete $_->{customer}{phone} for @{$copy->{orders}};
    my $yaml = CPAN::Meta::YAML->new($copy)->write_string;
    my $revived = eval('+' . Dumper(CPAN::Meta::YAML->read_string($yaml)->[0])) or die $@;
    print $json->encode($revived->{orders}[$round % 8]);
}
