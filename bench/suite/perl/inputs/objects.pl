# A bank's event loop: classes, closures, overloading, tied hashes and exceptions.
use strict;
use warnings;
use Scalar::Util qw(blessed weaken);

package Money {
    use overload
        '+' => sub { Money->new(${$_[0]} + ${$_[1]}) },
        'neg' => sub { Money->new(-${$_[0]}) },
        '<=>' => sub { ${$_[0]} <=> (ref $_[1] ? ${$_[1]} : $_[1]) },
        '""' => sub { sprintf '%.2f', ${$_[0]} / 100 };
    sub new { my ($class, $cents) = @_; bless \$cents, $class }
}

package Tally {
    require Tie::Hash;
    our @ISA = 'Tie::StdHash';
    sub FETCH { $_[0]{lc $_[1]} // 0 }
    sub STORE { $_[0]{lc $_[1]} = $_[2] }
}

package Account {
    our ($AUTOLOAD, $closed);
    sub new { my $class = shift; bless {balance => Money->new(0), history => [], @_}, $class }
    sub AUTOLOAD { $_[0]{substr $AUTOLOAD, rindex($AUTOLOAD, ':') + 1} }
    sub DESTROY { $closed++ }

    sub post {
        my ($self, $amount) = @_;
        my $after = $self->balance + $amount;
        die bless {account => $self}, 'Overdrawn' if $after < 0;
        unshift @{$self->{history}}, $self->{balance} = $after;
        splice @{$self->{history}}, 5 if @{$self->{history}} > 8;
        return $self;
    }
}

package Savings {
    use mro 'c3';
    our @ISA = 'Account';
    sub post { my ($self, $amount) = @_; $self->next::method($amount + Money->new(-5)) }
}

for my $round (1 .. shift) {
    tie my %tally, 'Tally';
    my @accounts = map { ($_ % 3 ? 'Account' : 'Savings')->new(id => $_) } 0 .. 19;
    weaken($accounts[$_]{partner} = $accounts[($_ * 7 + $round) % 20]) for 0 .. 19;
    my @events = map {
        my ($account, $amount) = ($accounts[$_ % 20], Money->new($_ * 7919 % 5000));
        $_ % 3 ? sub { $account->post($amount) } : sub { $account->post(-$amount)->partner->post($amount) };
    } 1 .. 200;
    while (my $event = shift @events) {
        local $@;
        $tally{eval { ref $event->() } // blessed $@}++;
    }
    my ($richest) = sort { $b->balance <=> $a->balance } grep { $_->isa('Savings') } @accounts;
    print join(' ', $richest->id, $richest->balance, map {"$_=$tally{$_}"} sort keys %tally), "\n";
}
print "$Account::closed closed\n";
