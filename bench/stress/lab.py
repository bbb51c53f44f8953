"""What the stress scripts share: a throwaway store, and the product used as a user would."""

import contextlib
import json
import os
import pathlib
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
WELLWORN = str(ROOT / "bin/wellworn")


def require(condition, complaint):
    if not condition:
        sys.exit(f"FAILED: {complaint}")


def call(*words, **options):
    """Runs a command to its end, whatever its status."""
    return subprocess.run([str(word) for word in words], stdin=subprocess.DEVNULL, text=True,
                          capture_output=True, check=False, **options)


def ok(*words, **options):
    """Runs a command that must succeed, and returns its output."""
    result = call(*words, **options)
    require(result.returncode == 0, f"{words} ended with {result.returncode}: {result.stderr}")
    return result.stdout


def wellworn(*words):
    return ok(WELLWORN, *words)


def status(name):
    return json.loads(wellworn("status", name, "--json"))


def query(sql, *values):
    path = pathlib.Path(os.environ["WELLWORN_HOME"], "store.db")
    with contextlib.closing(sqlite3.connect(path, timeout=60)) as store:
        return store.execute(sql, values).fetchall()


def wait_until(what, condition, seconds=900):
    limit = time.monotonic() + seconds
    while not condition():
        require(time.monotonic() < limit, f"gave up waiting until {what}")
        time.sleep(0.5)


@contextlib.contextmanager
def throwaway(parent=None):
    """Works in a new folder, with a store of its own."""
    folder = pathlib.Path(tempfile.mkdtemp(prefix="wellworn-stress-", dir=parent)).resolve()
    os.environ["WELLWORN_HOME"] = str(folder / "home")
    (folder / "work").mkdir()
    os.chdir(folder / "work")
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def worker():
    """Keeps a worker running, which must stop cleanly and have had no trouble."""
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([WELLWORN, "worker"], stdin=subprocess.DEVNULL, stderr=log)
        try:
            yield process
        finally:
            process.terminate()
            process.wait()
        log.seek(0)
        said = log.read()
        require(process.returncode == 0 and "Trouble" not in said, f"the worker said: {said}")


def wait_for_worker(name):
    """Waits until all of a program's runs are folded and judged."""
    spool = pathlib.Path(os.environ["WELLWORN_HOME"], "programs", name, "spool")
    quiet_since = time.monotonic()

    def is_quiet():
        nonlocal quiet_since
        if any(spool.iterdir()) or query("SELECT 1 FROM scheduled_tasks"):
            quiet_since = time.monotonic()
        return time.monotonic() - quiet_since > 10  # longer than the worker's longest pause

    wait_until("the worker rests", is_quiet)


def add_kinds(with_library):
    """Builds the test program kinds.c as ./p, and adds it as p. A library would do the same work again."""
    sources = ROOT / "src/test/programs"
    if not with_library:
        ok("gcc", "-O1", "-Wl,--emit-relocs", sources / "kinds.c", "-o", "p")
        wellworn("add", "p", "p")
        return
    for part in ("own", "library"):
        ok("gcc", "-O1", "-fPIC", "-c", f"-Dmain={part}_main", sources / "kinds.c", "-o", f"{part}.o")
        ok("objcopy", f"--keep-global-symbol={part}_main", f"{part}.o")
    ok("gcc", "-shared", "-s", "library.o", "-o", "libwork.so")
    ok("gcc", "-O1", "-s", sources / "two_files.c", "own.o", "-L.", "-lwork", "-Wl,-rpath,$ORIGIN", "-o", "p")
    wellworn("add", "p", "p")
    wellworn("config", "p", "timing-seconds", 0)
    wellworn("tune", "p", "--", "./p", "--left", 10_000)
    require(len(status("p")["files"]) == 2, "tune did not find the library")


def add_library_option(parser):
    parser.add_argument("--library", action="store_true", help="use a program of two files")


def copy_perl(built):
    """Copies the suite's Perl and its inputs here, building them unless a folder is given."""
    if not built:
        ok(ROOT / "bench/suite/build", "perl", ROOT / "target/suite")
    shutil.copytree(built or ROOT / "target/suite/perl", ".", dirs_exist_ok=True)
    os.environ.update(PERL_HASH_SEED="0", PERL_PERTURB_KEYS="0", LC_ALL="C")
