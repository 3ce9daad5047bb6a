"""What training costs as the corpus grows, under --memory, and on a local cluster. Linux only.

python benchmarks/scaling.py --data DIR [--pairs 20000 197977] [--with "" "--memory 64M" "--cluster local"]

Memory is the client's own, sampled every 10 ms. It leaves out mapped files, which the system can drop and read again;
"resident" has them in. CPU is the client's, and then that of its workers.
"""

import argparse
import gzip
import json
import re
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil


def measure(command: list[str]) -> None:
    began, process = time.perf_counter(), psutil.Popen(command, stderr=subprocess.PIPE, text=True)
    stages = {"starting": [0.0, 0.0]}  # the client's CPU time, and its peak memory

    def follow() -> None:
        for line in process.stderr:
            if line.endswith(" ...\n"):
                stages[line[:-5]] = [0.0, 0.0]

    threading.Thread(target=follow).start()
    used = resident = workers = spilled = 0.0
    while process.status() != psutil.STATUS_ZOMBIE:
        with suppress(KeyError, OSError):
            sizes = dict(re.findall(r"(\w+):\s+(\d+) kB", Path(f"/proc/{process.pid}/status").read_text()))
            own, times = list(stages.values())[-1], process.cpu_times()
            own[:] = own[0] + times.user + times.system - used, max(own[1], int(sizes["RssAnon"]) / 1024)
            used, workers = times.user + times.system, times.children_user + times.children_system
            resident = int(sizes["VmHWM"]) / 1024
            files = (file.stat() for file in Path(f"/proc/{process.pid}/fd").iterdir())
            spilled = max(spilled, sum({one.st_ino: one.st_size for one in files if not one.st_nlink}.values()) / 2**20)
        time.sleep(0.01)
    if process.wait():
        sys.exit(f"failed: {' '.join(command)}")
    peak = max(memory for _, memory in stages.values())
    print(f"  wall {time.perf_counter() - began:.1f} s, CPU {used:.1f} + {workers:.1f} s", end=", ")
    print(f"memory {peak:.0f} MB, resident {resident:.0f} MB, spilled {spilled:.0f} MB")
    for name, (seconds, memory) in stages.items():
        print(f"    {name:45}{seconds:6.1f} s{memory:6.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--pairs", type=int, nargs="+", default=[20_000, 197_977])
    parser.add_argument("--with", dest="options", nargs="+", default=["", "--memory 64M", "--cluster local"])
    arguments = parser.parse_args()
    lines = gzip.decompress((arguments.data / "en-ja/train.tsv.gz").read_bytes()).splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as scratch:
        corpus, model = Path(scratch, "corpus.tsv"), Path(scratch, "model")
        train = [sys.executable, "-m", "lattice_mt", "train", "--from", "en", "--to", "ja"]
        for size in arguments.pairs:
            corpus.write_bytes(b"".join(lines[n * len(lines) // size] for n in range(size)))
            first = None
            for options in arguments.options:
                print(f"{size:,} pairs {options}")
                measure([*train, "--corpus", str(corpus), "--out", str(model), *options.split()])
                files = json.loads((model / "model.json").read_bytes())["files"]
                first, megabytes = first or files, sum(file["bytes"] for file in files.values()) / 2**20
                print(f"  model {megabytes:.0f} MB, {'the same as' if files == first else 'unlike'} the first")


if __name__ == "__main__":
    main()
