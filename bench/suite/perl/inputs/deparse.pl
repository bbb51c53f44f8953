# Turns library code back into source, as debuggers and serialisers do.
use strict;
use warnings;
use B::Deparse;
use File::Basename ();
use Text::ParseWords ();

my $deparser = B::Deparse->new('-p');
for (1 .. shift) {
    print $deparser->coderef2text($_), "\n" for \&Text::ParseWords::shellwords, \&File::Basename::basename;
}
