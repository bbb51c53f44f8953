"""The folder of bench/packaged: a copy of the product, a store, and the results of finished steps."""

import dataclasses
import json
import os
import pathlib
import shutil
import subprocess
import sys
import threading
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
NOBODY = 65534


@dataclasses.dataclass
class Usage:
    """What a command cost, with all that it started. Memory is resident, in bytes."""

    wall: float
    cpu: float
    largest_process: int


class Harness:
    """Runs commands as an ordinary user, who is nobody if we are root."""

    def __init__(self, folder):
        self.folder = pathlib.Path(folder).resolve()
        self.scripts = self.folder / "product/debian"
        self.wellworn = self.folder / "product/bin/wellworn"
        self.user = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
        self.environment = {
            "PATH": "/usr/bin:/bin", "LC_ALL": "C.UTF-8", "HOME": str(self.folder),
            "WELLWORN_HOME": str(self.folder / "home"), "PYTHONHASHSEED": "0",
            "PYTHONDONTWRITEBYTECODE": "1", "PERL_HASH_SEED": "0", "PERL_PERTURB_KEYS": "0",
            **{name: os.environ[name] for name in ("JAVA_HOME", "WELLWORN_BOLT") if name in os.environ}}

    def prepare(self):
        """Installs what is missing, and copies the product to where that user can run it."""
        subprocess.run([ROOT / "scripts/install-packages", "packaged"], check=True)
        subprocess.run([ROOT / "scripts/build"], check=True)
        self.subfolder(".")
        # The step time does the timing, so tune need not.
        (self.subfolder("home") / "settings.toml").write_text("timing-seconds = 0\n")
        product = self.folder / "product"
        product.mkdir(exist_ok=True)
        parts = [*(ROOT / "target/dist").iterdir(), ROOT / "bin", ROOT / "bench/debian"]
        subprocess.run(["cp", "-ru", "--remove-destination", *parts, product], check=True)
        if subprocess.run(["test", "-x", self.wellworn], check=False, **self.user).returncode:
            sys.exit(f"packaged: the user nobody cannot reach {self.folder}. Name another in BENCH_DIR.")

    def subfolder(self, name):
        folder = self.folder / name
        folder.mkdir(parents=True, exist_ok=True)
        if self.user:
            os.chown(folder, NOBODY, NOBODY)
        return folder

    def empty(self, name):
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.subfolder(name)

    def under(self, name):
        """The words that run a command with a program's releases."""
        return [self.wellworn, "exec", name, "--"]

    def run(self, words, cwd, log, variables=None, watch=None):
        """Runs a command that must succeed. Its output goes to LOG.out, and its errors to LOG.err."""
        start = time.monotonic()
        process = self.start(words, cwd, log, variables)
        if watch:
            watch(process.pid)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        require_success(process, log)
        return Usage(time.monotonic() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024)

    def start(self, words, cwd, log, variables=None, starter=subprocess.Popen):
        with open(f"{log}.out", "wb") as out, open(f"{log}.err", "wb") as err:
            return starter([str(word) for word in words], cwd=cwd, env=self.environment | (variables or {}),
                           stdin=subprocess.DEVNULL, stdout=out, stderr=err, **self.user)

    def output(self, *words):
        return subprocess.run([str(word) for word in words], env=self.environment, cwd=self.folder,
                              stdout=subprocess.PIPE, text=True, check=True, **self.user).stdout

    def result(self, key):
        """The result of a step; None if no start of the benchmark has finished it."""
        file = self.folder / f"results/{key}.json"
        return json.loads(file.read_text()) if file.exists() else None

    def once(self, key, step):
        if self.result(key) is None:
            file = self.folder / f"results/{key}.json"
            file.parent.mkdir(parents=True, exist_ok=True)
            partial = file.with_suffix(".partial")
            partial.write_text(json.dumps(step()))
            partial.rename(file)
        return self.result(key)


class Failed(Exception):
    """A step could not be done, or found a difference."""


def require_success(process, log):
    if process.returncode:
        said = pathlib.Path(f"{log}.err").read_text(errors="replace")[-2000:]
        raise Failed(f"{' '.join(process.args)} ended with {process.returncode}:\n{said}")


class PeakMemory:
    """Samples the resident memory of a process and its descendants together, five times a second."""

    def __init__(self):
        self.bytes = 0

    def watch(self, pid):
        threading.Thread(target=self._sample, args=[pid], daemon=True).start()

    def _sample(self, pid):
        while os.path.exists(f"/proc/{pid}"):
            self.bytes = max(self.bytes, self._resident(pid))
            time.sleep(0.2)

    def _resident(self, pid):
        folder = pathlib.Path(f"/proc/{pid}")
        try:
            own = int((folder / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
            children = " ".join(file.read_text() for file in folder.glob("task/*/children"))
        except OSError:
            return 0
        return own + sum(map(self._resident, children.split()))


def table(heading, rows):
    if rows:
        print()
        for cells in [heading, ["---"] * len(heading), *rows]:
            print("|", " | ".join(map(str, cells)), "|")
