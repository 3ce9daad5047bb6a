"""Runs `playground` in processes that have a cap on time and memory, and replaces any that a grammar kills."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from queue import Empty, LifoQueue
from typing import Any

SECONDS, MEGABYTES = 30, 2048
_PROCESSES = 2
_OUT_OF_MEMORY = (3, 127, -signal.SIGABRT, -signal.SIGKILL)  # as the playground, glibc, C++ and the system say it
_ADVICE = "look for a complement or a context that must remember many symbols"


class Sandbox:
    def __init__(self, seconds: int = SECONDS, megabytes: int = MEGABYTES) -> None:
        self.seconds, self.megabytes = seconds, megabytes
        self._running: set[subprocess.Popen] = set()
        self._idle: LifoQueue[subprocess.Popen | None] = LifoQueue()  # the last used has the grammar compiled
        for _ in range(_PROCESSES):
            self._idle.put(None)

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        try:
            process = self._idle.get(timeout=self.seconds)
        except Empty:
            return {"error": {"cause": "other grammars are still compiling; try again in a moment"}}
        try:
            process = process or self._start()
            assert process.stdin and process.stdout
            with suppress(BrokenPipeError):
                process.stdin.write(json.dumps(request).encode() + b"\n")
                process.stdin.flush()
            if (line := process.stdout.readline()).endswith(b"\n"):
                return json.loads(line)
            cause, process = self._cause(self._end(process)), None
            return {"error": {"cause": cause}}
        finally:
            self._idle.put(process)

    def close(self) -> None:
        for process in list(self._running):
            process.kill()
            self._end(process)

    def _start(self) -> subprocess.Popen:
        limits = str(self.seconds), str(self.megabytes)
        command = [sys.executable, "-P", "-m", "lattice_mt.inspector.playground", *limits]
        settings = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each of its threads would take a share of the cap
        pipe = subprocess.PIPE
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=settings)
        self._running.add(process)
        return process

    def _end(self, process: subprocess.Popen) -> int:
        self._running.discard(process)
        with suppress(BrokenPipeError), process:  # which closes its pipes
            pass
        return process.wait()

    def _cause(self, status: int) -> str:
        if status == -signal.SIGALRM:
            return f"stopped after {self.seconds} s; {_ADVICE}, or raise --grammar-seconds"
        if status in _OUT_OF_MEMORY:
            return f"stopped at {self.megabytes:,} MB of memory; {_ADVICE}, or raise --grammar-memory"
        return f"the compiler failed (status {status}); `lattice-mt grammar test` on this grammar shows why"
