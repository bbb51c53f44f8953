#!/usr/bin/env python3
"""bench/turns.py COMMAND...: prints the CPU seconds of shell commands that take turns on one core.

A shared host's speed drifts by a tenth and more from one second to the next, which hides a gain of a few
percent between runs that follow each other. So the commands run side by side, but one at a time: each
goes on for a short turn while the others are stopped. A turn is long beside the time that it takes to
fill the caches again, and short beside the drift.
"""

import os
import pathlib
import signal
import subprocess
import sys
import time

TURN_SECONDS = 0.02


def start(words, **options):
    """Starts a command that waits for its first turn. The options are those of Popen."""
    process = subprocess.Popen(["sh", "-c", 'kill -STOP $$; exec "$@"', "sh", *map(str, words)], **options)
    os.waitpid(process.pid, os.WUNTRACED)
    os.sched_setaffinity(process.pid, {max(os.sched_getaffinity(0))})
    return process


def stop_tree(pid):
    """Stops a process and its descendants, some of which may have left its group, and lists them."""
    try:
        os.kill(pid, signal.SIGSTOP)
        children = " ".join(file.read_text() for file in pathlib.Path(f"/proc/{pid}/task").glob("*/children"))
    except OSError:
        return [pid]
    return [pid, *(each for child in children.split() for each in stop_tree(int(child)))]


def resume(pids):
    for pid in reversed(pids):
        try:
            os.kill(pid, signal.SIGCONT)
        except ProcessLookupError:
            pass


def finish(processes):
    """Gives turns to started commands until all have ended, and returns what each used."""
    stopped = {process: [process.pid] for process in processes}
    used = {}
    try:
        while stopped:
            for process in list(stopped):
                resume(stopped[process])
                time.sleep(TURN_SECONDS)
                stopped[process] = stop_tree(process.pid)
                ended, status, used[process] = os.wait4(process.pid, os.WNOHANG)
                if ended:
                    process.returncode = os.waitstatus_to_exitcode(status)
                    del stopped[process]
    finally:
        for pids in stopped.values():
            resume(pids)
    return [used[process] for process in processes]


def main(commands):
    if not commands or commands[0].startswith("-"):
        sys.exit(__doc__)
    processes = [start(["sh", "-ec", command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                 for command in commands]
    used = finish(processes)
    for command, process in zip(commands, processes):
        if process.returncode:
            sys.exit(f"turns: '{command}' ended with {process.returncode}.")
    print(*(f"{each.ru_utime + each.ru_stime:.6f}" for each in used))


if __name__ == "__main__":
    main(sys.argv[1:])
