# Summarises a web server's log: regular expressions, hashes, sorting and formats.
use strict;
use warnings;
use List::Util qw(max sum);
use Time::Local qw(timegm);

my $request = qr{^(?<ip>[\d.]+) \S+ (?<user>\w+) \[(?<time>[^]]+)\] "(?<verb>GET|POST|PUT) (?<url>\S+) [^"]*" (?<status>\d{3}) (?<bytes>\d+) "(?<agent>.*?)"$};
our ($section, $hits, $mean, $peak);
format STDOUT =
@<<<<<<<<<<<<<<< @#### @#####.## @>>>>>>
$section, $hits, $mean, $peak
.

for (1 .. shift) {
    my (%sizes, %terms, %weekdays);
    open my $log, '<', 'inputs/access.log' or die "access.log: $!";
    while (my $line = <$log>) {
        chomp $line;
        $line =~ $request or die "bad line: $line";
        my %hit = %+;
        my ($path, $query) = split /\?/, $hit{url}, 2;
        my %params = map { split /=/ } split /&/, $query;
        s/%([0-9a-f]{2})/chr hex $1/gie for values %params;
        $terms{ucfirst $_}++ for $params{q} =~ /\b(\w{3,})\b/g;
        my ($year, $month, @rest) = split /[-T:]/, $hit{time};
        $weekdays{(gmtime timegm(reverse(@rest), $month - 1, $year))[6]}++;
        push @{$sizes{"$hit{verb} " . substr $path, 0, index $path, '/', 1}}, $hit{bytes};
        (my $masked = $hit{ip}) =~ tr/0-9/x/;
        printf "%-12s %s %s\n", $masked, lc $hit{agent}, $path if $hit{status} >= 500;
    }
    for my $key (sort keys %sizes) {
        my @bytes = @{$sizes{$key}};
        ($section, $hits, $mean, $peak) = ($key, scalar @bytes, sum(@bytes) / @bytes, max @bytes);
        write;
    }
    print join(' ', (sort { $terms{$b} <=> $terms{$a} or $a cmp $b } keys %terms)[0 .. 9]), "\n";
    print join(' ', map {"$_=$weekdays{$_}"} sort keys %weekdays), "\n";
}
