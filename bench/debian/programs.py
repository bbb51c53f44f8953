"""Debian's programs, each with the input that it is tuned on and those that it is measured on."""

import dataclasses
import shlex
import subprocess
import tomllib

from harness import ROOT

GOOGLETEST = "/usr/src/googletest"


@dataclasses.dataclass
class Program:
    """Commands run in `folder`, and print all that they make, so that runs can be compared."""

    folder: object
    tuned_on: list
    simulated_on: dict
    timed_on: list
    is_server: bool = False


def suite(harness, name):
    subprocess.run([ROOT / "bench/suite/build", name, harness.folder / "suite"], check=True)
    return harness.folder / "suite" / name


def compiler(harness, name, driver):
    def compile_(source):
        includes = [f"-I{GOOGLETEST}/{part}"
                    for part in ("googletest", "googletest/include", "googlemock/include")]
        words = [driver, "-std=c++17", "-O2", *includes, "-c", str(source)]
        return ["sh", "-c", f'{shlex.join(words)} -o "${{OBJECT:=out.o}}" && sha256sum <"$OBJECT"']

    folder = harness.subfolder(f"work/{name}")
    (folder / "shapes.cpp").write_text((ROOT / "bench/suite/clang/sources/shapes.cpp").read_text())
    other = compile_(f"{GOOGLETEST}/googlemock/src/gmock-cardinalities.cc")
    return Program(folder, compile_(f"{GOOGLETEST}/googletest/src/gtest-port.cc"),
                   {"gmock-cardinalities.cc": other, "shapes.cpp": compile_("shapes.cpp")}, other)


def interpreter(harness, command, suite_name):
    """It is tuned on the suite's training scripts, and measured on the unseen ones."""
    folder = suite(harness, suite_name)
    inputs = tomllib.loads((folder / "experiment.toml").read_text())["input"]
    unseen = [each for each in inputs if each.get("unseen")]

    def script(chosen, scale):
        lines = [shlex.join([command, *each["args"][:-1], str(scale * int(each["args"][-1]))])
                 for each in chosen]
        return ["sh", "-ec", "; ".join(lines)]

    return Program(folder, script([each for each in inputs if each not in unseen], 20),
                   {each["name"]: script([each], 4) for each in unseen}, script(unseen, 25))


def server(harness, name):
    """The words that start, load and stop a server, to which the load's options are added."""
    folder = harness.subfolder(f"work/{name}")
    if not (folder / "data").exists():
        harness.output(harness.scripts / name, "prepare", folder / "data")
    return folder, [harness.scripts / name, "serve", folder / "data"]


def postgresql(harness):
    folder, serve = server(harness, "postgresql")
    other = [*serve, "-b", "select-only", "-b", "simple-update", "-c", 2, "-j", 2,
             "--random-seed=2", "-t"]
    return Program(folder, [*serve, "-b", "tpcb-like", "--random-seed=1", "-t", 3000],
                   {"select-only and simple-update": [*other, 1000]}, [*other, 5000], True)


def mariadb(harness):
    folder, serve = server(harness, "mariadb")
    other = [*serve, "oltp_read_only", "--threads=2", "--rand-seed=2"]
    return Program(folder, [*serve, "oltp_read_write", "--rand-seed=1", "--events=1000"],
                   {"oltp_read_only": [*other, "--events=500"]}, [*other, "--events=2000"], True)


PROGRAMS = {
    "postgresql": postgresql,
    "mariadb": mariadb,
    "g++": lambda harness: compiler(harness, "g++", "g++"),
    "clang-14": lambda harness: compiler(harness, "clang-14", "clang++-14"),
    "python3": lambda harness: interpreter(harness, "python3", "cpython"),
    "perl": lambda harness: interpreter(harness, "perl", "perl"),
}


def store_name(name):
    """A name in Wellworn's store has no plus sign."""
    return name.replace("+", "x")
