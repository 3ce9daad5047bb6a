"""How every benchmark takes its arguments, and measures time and memory. Linux only."""

import argparse
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import psutil

LATTICE_MT = [sys.executable, "-m", "lattice_mt"]
# A child's peak memory starts from its parent's, so a small process stands between us and the command.
_STOPWATCH = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[2:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, file=open(sys.argv[1], "w"))
sys.exit(status)
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float  # the peak resident size, mapped files included

    def __str__(self) -> str:
        places = 2 if self.wall < 10 else 0
        return f"{self.wall:.{places}f} s, CPU {self.cpu:.{places}f} s, {self.megabytes:,.0f} MB"


@dataclass
class Stage:
    name: str
    wall: float = 0.0
    cpu: float = 0.0
    helping: float = 0.0  # the CPU time of forked processes and of a local cluster's workers
    memory: float = 0.0  # peak megabytes, without mapped files, which the system can drop and read again
    resident: float = 0.0  # with them
    spilled: float = 0.0


@dataclass
class Training:
    stages: list[Stage] = field(default_factory=lambda: [Stage("starting")])

    def total(self) -> Stage:
        """Up to tuning, whose cost depends on the dev set and not on the corpus."""
        own = [vars(stage) for stage in self.stages if stage.name != "tuning"]
        sums = (sum(stage[name] for stage in own) for name in ("wall", "cpu", "helping"))
        return Stage("all", *sums, *(max(stage[name] for stage in own) for name in ("memory", "resident", "spilled")))

    def __str__(self) -> str:
        heading = f"{'':42}{'wall':>7}{'CPU':>8}{'+ others':>9}{'memory':>10}{'resident':>10}{'spilled':>10}"
        layout = "{:42}{:5.0f} s{:6.0f} s{:7.0f} s{:7,.0f} MB{:7,.0f} MB{:7,.0f} MB"
        return "\n".join([heading, *(layout.format(*vars(stage).values()) for stage in [*self.stages, self.total()])])


def parser_for(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    return parser


def run_jobs(description: str, jobs: Sequence[Callable[[Path, Path], None]]) -> None:
    """Runs those that the command line names. Each is given --data and --work."""
    named = {job.__name__: job for job in jobs}
    parser = parser_for("\n".join([description, *(f"{name}: {job.__doc__}" for name, job in named.items())]))
    parser.add_argument("jobs", nargs="+", choices=named)
    parser.add_argument("--work", type=Path, required=True)
    arguments = parser.parse_args()
    for name in arguments.jobs:
        named[name](arguments.data, arguments.work)


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float]:
    """The result, and the wall and CPU seconds."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = work(*arguments)
    return result, time.perf_counter() - wall, time.process_time() - cpu


def run(command: Sequence[Any], lines: Iterable[str] = (), **options: Any) -> tuple[list[str], Cost]:
    """A command's lines of output for these lines of input, and what it cost. `options` are `subprocess.run`'s."""
    with tempfile.TemporaryDirectory() as scratch:
        given, cost = Path(scratch, "input"), Path(scratch, "cost")
        with given.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
        with given.open() as file:
            watched = [sys.executable, "-S", "-c", _STOPWATCH, cost, *map(str, command)]
            done = subprocess.run(watched, stdin=file, capture_output=True, encoding="utf-8", **options)
        if done.returncode:
            sys.exit(f"{done.stderr[-2000:]}failed: {' '.join(map(str, command))[:200]}")
        return done.stdout.split("\n")[:-1], Cost(*map(float, cost.read_text().split()))


def median_run(command: Sequence[Any], runs: int = 5) -> Cost:
    """After one more, which warms the caches."""
    return sorted([run(command)[1] for _ in range(runs + 1)][1:])[runs // 2]


def train(*options: Any) -> Training:
    """Runs `lattice-mt train`, and samples it every 20 ms. Its own messages tell the stages apart."""
    process = psutil.Popen([*LATTICE_MT, "train", *map(str, options)], stderr=subprocess.PIPE, text=True)
    training, before = Training(), (time.perf_counter(), 0.0, 0.0)

    def follow() -> None:
        for line in process.stderr:
            print("   ", line, end="", file=sys.stderr)
            if line.endswith(" ...\n"):
                training.stages.append(Stage(line.removesuffix(" ...\n")))

    threading.Thread(target=follow).start()
    while process.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.02)
        stage, times = training.stages[-1], process.cpu_times()
        now = time.perf_counter(), times.user + times.system, times.children_user + times.children_system
        stage.wall += now[0] - before[0]
        stage.cpu += now[1] - before[1]
        stage.helping += now[2] - before[2]  # a child's time shows only once it has ended
        before = now
        with suppress(KeyError, OSError):  # it has just ended, or closed a file
            _note_sizes(stage, Path(f"/proc/{process.pid}"))
    if process.wait():
        sys.exit("training failed")
    return training


def _note_sizes(stage: Stage, process: Path) -> None:
    sizes = dict(re.findall(r"(\w+):\s+(\d+) kB", (process / "status").read_text()))
    stage.memory = max(stage.memory, int(sizes["RssAnon"]) / 1024)
    stage.resident = max(stage.resident, int(sizes["VmRSS"]) / 1024)
    files = (file.stat() for file in (process / "fd").iterdir())
    nameless = {file.st_ino: file.st_size for file in files if not file.st_nlink}
    stage.spilled = max(stage.spilled, sum(nameless.values()) / 2**20)
