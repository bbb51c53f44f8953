# Number crunching: big integers, elimination, a Fourier series and a sieve.
use strict;
use warnings;
use Math::BigInt lib => 'Calc';

sub solve {
    my @rows = @_;
    for my $k (0 .. $#rows) {
        my ($best) = sort { abs $rows[$b][$k] <=> abs $rows[$a][$k] } $k .. $#rows;
        @rows[$k, $best] = @rows[$best, $k];
        for my $row (@rows[grep { $_ != $k } 0 .. $#rows]) {
            my $factor = $row->[$k] / $rows[$k][$k];
            $row->[$_] -= $factor * $rows[$k][$_] for $k .. @rows;
        }
    }
    return map { $rows[$_][-1] / $rows[$_][$_] } 0 .. $#rows;
}

sub amplitude {
    my ($frequency, @signal) = @_;
    my ($re, $im) = (0, 0);
    for (my $t = 0; $t < @signal; $t++) {
        my $angle = 8 * atan2(1, 1) * $frequency * $t / @signal;
        $re += $signal[$t] * cos $angle;
        $im -= $signal[$t] * sin $angle;
    }
    return sqrt($re**2 + $im**2);
}

sub primes {
    use integer;
    my ($limit, $sieve, @primes) = (shift, '');
    for my $n (2 .. $limit) {
        next if vec $sieve, $n, 1;
        push @primes, $n;
        for (my $m = $n * $n; $m <= $limit; $m += $n) { vec($sieve, $m, 1) = 1 }
    }
    return @primes;
}

for my $round (1 .. shift) {
    my @x = solve(map { my $i = $_; [map { sin($i * $_ + $round) + ($i == $_) * 4 } 0 .. 16] } 0 .. 15);
    printf "%.5f ", amplitude($_, @x, @x) for 0 .. 15;
    my $product = Math::BigInt->new(1);
    $product *= $_ for (primes(1500 + $round))[-25 .. -1];
    print join(' ', $product->copy->bsqrt->as_hex, Math::BigInt->new(3)->bmodpow(65537, $product)), "\n";
}
