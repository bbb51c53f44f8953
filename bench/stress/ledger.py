"""Makes runs of kinds.c that can be told apart in the store, and checks that each is there once."""

import collections
import itertools
import pathlib

from lab import WELLWORN, add_kinds, call, ok, query, require, wellworn

# A run is known by its rounds, which give its count of branches; an import by its seconds.
FIRST_NUMBER = 10
OWN_RUNS = "FROM runs WHERE program = 'p'"


class Ledger:
    def __init__(self, with_library):
        add_kinds(with_library)
        self.checksum = ok("./p", "--left", 1)
        self.numbers = itertools.count(FIRST_NUMBER)
        self.acknowledged = set()
        self.shapes = []
        for side in ("--left", "--right"):
            for rounds in (2, 3):
                wellworn("run", "p", "--", side, rounds)
            three, two = (row[0] for row in query(f"SELECT branches {OWN_RUNS} ORDER BY number DESC LIMIT 2"))
            self.shapes.append((two - 2 * (three - two), three - two))
        pathlib.Path("p.fdata").write_text(wellworn("export", "p", "--format", "fdata"))

    def arguments(self):
        """A new number, and the arguments of its run. The workload changes every 20 numbers."""
        number = next(self.numbers)
        return number, ["--right" if number // 20 % 2 else "--left", str(number)]

    def command(self, verb):
        """A command, and the number of the run that its success acknowledges, if any."""
        if verb == "run":
            number, arguments = self.arguments()
            return [WELLWORN, "run", "p", "--", *arguments], number
        if verb == "import":
            number = next(self.numbers)
            return [WELLWORN, "import", "p", "p.fdata", "--seconds", str(number)], number
        words = {"optimize": ["p", "--force"], "install": ["p", "--sample", "1"], "worker": ["--once"]}
        return [WELLWORN, verb, *words.get(verb, ["p"])], None

    def complete(self, verb):
        command, number = self.command(verb)
        ok(*command)
        self.acknowledge(number)

    def acknowledge(self, number):
        if number is not None:
            self.acknowledged.add(number)

    def check_program(self, when):
        result = call("./p", "--left", 1)
        require((result.returncode, result.stdout, result.stderr) == (0, self.checksum, ""),
                f"the program at the path is broken {when}: {result}")

    def audit(self):
        """Returns how many acknowledged runs there are, each found exactly once."""
        found = collections.Counter()
        rows = query(f"SELECT source, seconds, branches {OWN_RUNS}")
        for source, seconds, branches in rows:
            if source == "import":
                found[round(seconds)] += 1
                continue
            fits = {(branches - fixed) / each for fixed, each in self.shapes}
            found.update(int(rounds) for rounds in fits if rounds.is_integer())
        doubled = [number for number, count in found.items() if number >= FIRST_NUMBER and count > 1]
        require(not doubled, f"runs {doubled} were counted twice")
        lost = self.acknowledged - set(found)
        require(not lost, f"runs {sorted(lost)} were lost; skips: {query('SELECT * FROM skips')}")
        require(query("SELECT runs FROM programs") == [(len(rows),)], "the count of runs is off")
        require(query("PRAGMA integrity_check") == [("ok",)], "the database is damaged")
        return len(self.acknowledged)
