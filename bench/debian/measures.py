"""The steps tune, misses, time and cost, and their tables."""

import dataclasses
import glob
import json
import math
import os
import random
import re
import shutil
import statistics

import turns
from harness import Failed, PeakMemory, require_success, table
from programs import store_name

CACHEGRIND = ["valgrind", "--command-line-only=yes", "--tool=cachegrind", "--cache-sim=yes", "--I1=32768,8,64",
              "--D1=32768,8,64", "--LL=1048576,16,64", "--trace-children=yes", "--vgdb=no", "--log-file=/dev/null"]
LARGER_CACHE = ["--I1=65536,4,64"]
STOCK = 'recipe = "stock"\n'

# What is simulated: each side, and the options that replace those of CACHEGRIND.
SIMULATED = {"original": ("original", []), "tuned": ("tuned", []), "stock": ("stock", []),
             "tuned-64": ("tuned", LARGER_CACHE), "stock-64": ("stock", LARGER_CACHE)}


def tune(harness, name, program):
    def step():
        memory = PeakMemory()
        used = harness.run([harness.wellworn, "tune", store_name(name), "--", *program.tuned_on],
                           program.folder, harness.subfolder("logs") / f"{name}-tune",
                           watch=memory.watch)
        status = json.loads(harness.output(harness.wellworn, "status", store_name(name), "--json"))
        return dataclasses.asdict(used) | {"together": memory.bytes, "files": status["files"]}

    harness.once(f"{name}/tune", step)


def copy_store(harness, name, folder, settings):
    """A copy of the store with one program and more settings, in which `optimize` replays nothing."""
    home = harness.subfolder(folder) / name
    shutil.rmtree(home, ignore_errors=True)
    harness.subfolder(home)
    harness.subfolder(home / "programs")
    for entry in (harness.folder / "home").iterdir():
        if entry.name != "programs":
            harness.output("cp", "-a", entry, home)
    for program in (harness.folder / "home/programs").iterdir():
        if program.name.split("@")[0] == store_name(name):
            harness.output("cp", "-a", "--reflink=auto", program, home / "programs")
            shutil.rmtree(home / "programs" / program.name / "inputs", ignore_errors=True)
    with open(home / "settings.toml", "a") as file:
        file.write(f"replays = 0\n{settings}")
    return home


def stock(harness, name):
    """A copy of the store in which the same profiles have been given to the stock recipe."""
    def step():
        home = copy_store(harness, name, "stock", STOCK)
        harness.run([harness.wellworn, "optimize", store_name(name), "--force"], harness.folder,
                    harness.subfolder("logs") / f"{name}-stock-optimize", {"WELLWORN_HOME": str(home)})
        return True

    harness.once(f"{name}/stock", step)
    return harness.folder / f"stock/{name}"


def cost(harness, name, _program):
    """The CPU seconds of a plain optimize, of `verify`, and of BOLT alone for the stock recipe."""
    def step():
        ours, theirs = copy_store(harness, name, "cost", ""), copy_store(harness, name, "cost-stock", STOCK)
        bolt = os.environ.get("WELLWORN_BOLT") or max(glob.glob("/usr/lib/llvm-*/bin/llvm-bolt"))
        timed_bolt = theirs / "llvm-bolt"
        timed_bolt.write_text(f'#!/bin/sh\nexec /usr/bin/time -a -o "$0.seconds" -f "%U %S" {bolt} "$@"\n')
        timed_bolt.chmod(0o755)
        optimize = [harness.wellworn, "optimize", store_name(name), "--force"]
        files = [file["path"] for file in harness.result(f"{name}/tune")["files"] if file["release"]]
        releases = [max(harness.folder.glob(f"home/programs/{store_name(name)}@*/releases/*{file}")) for file in files]
        jobs = [(optimize, {"WELLWORN_HOME": str(ours)}),
                (optimize, {"WELLWORN_HOME": str(theirs), "WELLWORN_BOLT": str(timed_bolt)}),
                *(([harness.wellworn, "verify", *pair], {}) for pair in zip(files, releases))]
        logs = [harness.subfolder("logs") / f"{name}-cost-{number}" for number in range(len(jobs))]
        used = take_turns(harness, harness.folder, jobs, logs)
        result = {"optimize": used[0], "verify": sum(used[2:]),
                  "stock": sum(map(float, timed_bolt.with_suffix(".seconds").read_text().split()))}
        shutil.rmtree(ours)
        shutil.rmtree(theirs)
        return result

    harness.once(f"{name}/cost", step)


def take_turns(harness, folder, jobs, logs):
    """The CPU seconds of commands, each with its variables, that take turns on one core."""
    processes = [harness.start(words, folder, log, variables, turns.start)
                 for (words, variables), log in zip(jobs, logs)]
    used = turns.finish(processes)
    for process, log in zip(processes, logs):
        require_success(process, log)
    return [each.ru_utime + each.ru_stime for each in used]


def prefix(harness, name, side):
    """The words before a command. Without a release, the tuned side would measure the original."""
    if side not in ("tuned", "stock"):
        return []
    if not any(file["release"] for file in (harness.result(f"{name}/tune") or {}).get("files", [])):
        raise Failed(f"{name} has no release. Run the step tune, or see logs/{name}-tune.err.")
    other_store = ["env", f"WELLWORN_HOME={stock(harness, name)}"] if side == "stock" else []
    return [*other_store, *harness.under(store_name(name))]


def run_wrapped(harness, name, program, side, command, wrapper):
    """Runs a command with a wrapper around it, or around its server. Returns its usage and output."""
    log = harness.subfolder("logs") / f"{name}-{side}"
    words = [*prefix(harness, name, side), *([] if program.is_server else wrapper), *command]
    used = harness.run(words, program.folder, log, {"SERVER_WRAPPER": " ".join(wrapper)})
    with open(f"{log}.out", encoding="latin-1") as out:
        return used, out.read()


def require_same(name, outputs):
    if len(set(outputs)) != 1 or not outputs[0]:
        raise Failed(f"the outputs of {name} differ or are empty: {set(outputs)}")


def misses(harness, name, program):
    def simulate(side, cache, command):
        reports = harness.empty(f"work/{name}-reports")
        _, output = run_wrapped(harness, name, program, side, command,
                                [*CACHEGRIND, *cache, f"--cachegrind-out-file={reports}/%p"])
        totals = [re.search(rb"^summary: (\d+) (\d+)", file.read_bytes(), re.M)
                  for file in reports.iterdir()]
        if not totals or not all(totals):
            raise Failed(f"cachegrind left no whole report in {reports}")
        return {"instructions": sum(int(total[1]) for total in totals),
                "misses": sum(int(total[2]) for total in totals), "output": output}

    def step():
        rows = {label: {} for label in program.simulated_on}
        for label, command in program.simulated_on.items():
            for key, (side, cache) in SIMULATED.items():
                rows[label][key] = harness.once(f"{name}/misses-{label}-{key}",
                                                lambda: simulate(side, cache, command))
            require_same(name, [each["output"] for each in rows[label].values()])
        return rows

    harness.once(f"{name}/misses", step)


def reload(harness, name):
    """Reads every side's files from the disk again: where a file lies in the page cache changes its speed."""
    files = [file["path"] for file in harness.result(f"{name}/tune")["files"] if file["release"]]
    for home in (harness.folder / "home", stock(harness, name)):
        files += [file for file in home.glob(f"programs/{store_name(name)}@*/releases/**/*") if file.is_file()]
    for file in files:
        with open(file, "rb") as content:
            os.posix_fadvise(content.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            while content.read(1 << 16):
                pass


def time(harness, name, program, rounds):
    """In each round the original, the original again, the tuned program and the stock one take turns."""
    def one_round(number):
        sides = random.Random(number).sample(["original", "control", "tuned", "stock"], 4)
        logs = [harness.subfolder(f"work/{name}-side-{place}") / "log" for place in range(len(sides))]
        jobs = [([*prefix(harness, name, side), *program.timed_on],
                 {"SERVER_WRAPPER": f"/usr/bin/time --format=%U,%S --output={log}.seconds", "OBJECT": f"{log}.o"})
                for side, log in zip(sides, logs)]
        reload(harness, name)
        used = take_turns(harness, program.folder, jobs, logs)
        require_same(name, [log.with_suffix(".out").read_bytes() for log in logs])
        return {side: sum(map(float, log.with_suffix(".seconds").read_text().split(","))) if program.is_server
                else seconds for side, log, seconds in zip(sides, logs, used)}

    for number in range(rounds):
        harness.once(f"{name}/round-{number}", lambda: one_round(number))


def student(degrees):
    """The 97.5% quantile of Student's t: Abramowitz and Stegun 26.7.5, within 0.2% from 3 degrees."""
    z = statistics.NormalDist().inv_cdf(0.975)
    terms = [z, (z**3 + z) / 4, (5 * z**5 + 16 * z**3 + 3 * z) / 96,
             (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
             (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160]
    return sum(term / degrees**power for power, term in enumerate(terms))


def interval(rounds, side, base="original"):
    """The geometric mean of one side's time over another's, with its 95% interval."""
    logs = [math.log(each[side] / each[base]) for each in rounds]
    mean = statistics.mean(logs)
    half = student(len(logs) - 1) * statistics.stdev(logs) / math.sqrt(len(logs))
    return f"{math.exp(mean):.3f} ({math.exp(mean - half):.3f} to {math.exp(mean + half):.3f})"


def print_tables(harness, names):
    tuned, simulated, timed, every_round, costs = [], [], [], [], []
    for name in names:
        if used := harness.result(f"{name}/tune"):
            files = [f"`{os.path.basename(file['path'])}` {file['share']:.0%}"
                     for file in used["files"] if file["release"]]
            tuned.append([name, ", ".join(files) or "none", f"{used['wall']:.0f}", f"{used['cpu']:.0f}",
                          f"{used['largest_process'] / 1e9:.2f}", f"{used['together'] / 1e9:.2f}"])
        for label, row in (harness.result(f"{name}/misses") or {}).items():
            simulated.append([name, label, f"{row['original']['misses'] / 1e6:.2f}",
                              *(f"{row[one]['misses'] / row[other]['misses']:.3f}" for one, other in
                                [("tuned", "original"), ("tuned", "stock"), ("tuned-64", "stock-64")]),
                              f"{row['tuned']['instructions'] / row['original']['instructions']:.3f}"])
        if spent := harness.result(f"{name}/cost"):
            costs.append([name, f"{spent['stock']:.1f}", f"{spent['optimize']:.1f}",
                          f"{spent['optimize'] / spent['stock']:.1f}",
                          f"{(spent['optimize'] - spent['verify']) / spent['stock']:.1f}"])
        rounds = []
        while each := harness.result(f"{name}/round-{len(rounds)}"):
            rounds.append(each)
        if len(rounds) > 3:
            timed.append([name, len(rounds), f"{statistics.median(r['original'] for r in rounds):.2f}",
                          interval(rounds, "tuned"), interval(rounds, "stock"), interval(rounds, "tuned", "stock"),
                          interval(rounds, "control")])
            every_round += rounds
    if len(timed) > 1:
        timed.append(["**all**", len(every_round), "", interval(every_round, "tuned"), interval(every_round, "stock"),
                      interval(every_round, "tuned", "stock"), interval(every_round, "control")])
    table(["program", "released files, with their share of the time", "wall s", "CPU s",
           "largest process, GB", "all processes, GB"], tuned)
    table(["program", "input", "original, millions", "tuned / original", "tuned / stock", "the same, 64 KiB",
           "instructions"], simulated)
    table(["program", "rounds", "original, CPU s", "tuned / original", "stock / original", "tuned / stock",
           "control / original"], timed)
    table(["program", "stock BOLT, CPU s", "optimize, CPU s", "ratio", "without verify"], costs)
