"""The step check: a tuned program does a large real job exactly as its original does."""

import collections
import concurrent.futures
import hashlib
import subprocess
from xml.etree import ElementTree

from harness import Failed, table
from measures import prefix
from programs import GOOGLETEST

SIDES = ("original", "tuned")

# Many of CPython's tests wait more than they compute.
PARALLEL_MODULES = 4
MODULE_SECONDS = 900
MOST_REPEATS = 3

# `exec` needs a user namespace, in which a change to another user fails with EINVAL and not EPERM. The
# original gets one too, so that only the binaries differ.
LIKE_EXEC = ["unshare", "--map-current-user"]


def googletest(harness, name):
    """Builds the libraries and samples with each compiler, in the same folder, and compares the files."""
    def build(side):
        folder = harness.empty(f"work/{name}-googletest")
        script = (f"cmake {GOOGLETEST} -DCMAKE_CXX_COMPILER=g++ -DCMAKE_BUILD_TYPE=RelWithDebInfo"
                  " -Dgtest_build_samples=ON && make")
        harness.run([*prefix(harness, name, side), "sh", "-c", script], folder,
                    harness.subfolder("logs") / f"{name}-googletest-{side}")
        files = {str(file.relative_to(folder)): file.read_bytes()
                 for file in folder.rglob("*") if file.is_file()}
        return {path: hashlib.sha256(data).hexdigest() for path, data in files.items()
                if data.startswith((b"\x7fELF", b"!<arch>"))}

    before, after = (harness.once(f"{name}/googletest-{side}", lambda: build(side)) for side in SIDES)
    return {"job": "builds googletest", "compared": f"{len(before)} objects, archives and executables",
            "different": sorted({path for path, _ in before.items() ^ after.items()}), "unsteady": []}


def cpython_module(harness, name, side, module):
    """The outcome of each test of one module, and the exit status of the whole."""
    folder = harness.empty(f"work/{name}-tests/{module}")
    # The script isolate changes to the ordinary user itself.
    with open(harness.folder / f"logs/{name}-{module}-{side}.log", "wb") as log:
        status = subprocess.run(
            [harness.scripts / "isolate", *(prefix(harness, name, side) or LIKE_EXEC), "python3", "-m", "test",
             f"--timeout={MODULE_SECONDS}", "--junit-xml", folder / "report.xml", module],
            cwd=folder, env=harness.environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
            start_new_session=True, check=False).returncode
    outcomes = [f"{module} exit-{status}"]
    if (folder / "report.xml").exists():
        for case in ElementTree.parse(folder / "report.xml").iter("testcase"):
            marks = [part.tag for part in case if part.tag in ("skipped", "failure", "error")]
            outcomes.append(f"{case.get('name')} {(marks or ['passed'])[0]}")
    return sorted(outcomes)


def cpython(harness, name):
    """Runs every module of CPython's test suite on both sides."""
    def outcomes(side, module, repeat=0):
        return harness.once(f"{name}/tests/{module}-{side}-{repeat}",
                            lambda: cpython_module(harness, name, side, module))

    def verdict(module):
        """A module whose sides differ is repeated. It is unsteady if they agree on some repeat."""
        seen = {side: [] for side in SIDES}
        for repeat in range(MOST_REPEATS):
            for side in SIDES:
                seen[side].append(outcomes(side, module, repeat))
            if any(each in seen["original"] for each in seen["tuned"]):
                return "unsteady" if repeat else "same"
        return "different"

    harness.subfolder("logs")
    modules = harness.output("python3", "-m", "test", "--list-tests").split()
    with concurrent.futures.ThreadPoolExecutor(PARALLEL_MODULES) as pool:
        list(pool.map(lambda module: outcomes("original", module), modules))
        verdicts = dict(zip(modules, pool.map(verdict, modules)))
    counts = collections.Counter(line.split()[-1] for module in modules
                                 for line in outcomes("original", module))
    if not counts["passed"]:
        raise Failed("no test of CPython passed on the original; see the logs")
    return {"job": "runs CPython's test suite",
            "compared": f"{len(modules)} modules: {counts['passed']} tests that pass on the original, "
                        f"{counts['failure'] + counts['error']} that fail, {counts['skipped']} skipped",
            **{kind: [module for module in modules if verdicts[module] == kind]
               for kind in ("different", "unsteady")}}


CHECKS = {"g++": googletest, "python3": cpython}


def check(harness, name, _program):
    if name in CHECKS:
        result = harness.once(f"{name}/check", lambda: CHECKS[name](harness, name))
        if result["different"]:
            raise Failed(f"the tuned {name} differs in {', '.join(result['different'])}")


def print_table(harness, names):
    results = {name: harness.result(f"{name}/check") for name in names}
    table(["program", "job", "compared", "different", "the same only when repeated"],
          [[name, result["job"], result["compared"],
            *(", ".join(result[kind]) or "none" for kind in ("different", "unsteady"))]
           for name, result in results.items() if result])
