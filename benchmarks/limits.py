"""Time and peak memory of `translate` as its input grows.

    python benchmarks/limits.py --data DIR --model vi-ja

It translates the Vietnamese→Japanese test set once and ten times over, and streams short lines through a tiny model.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from lattice_mt.text.pairs import read_pairs

TINY_MODEL = Path(__file__).parents[1] / "tests/fixtures/format-1/word"


def measure(title: str, model: Path, lines: Iterable[str]) -> None:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)
        file.seek(0)
        began = time.perf_counter()
        command = [sys.executable, "-m", "lattice_mt", "translate", "--model", model, "--threads", "2"]
        child = subprocess.Popen(command, stdin=file, stdout=subprocess.PIPE)
        count = sum(1 for _ in child.stdout)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("translate failed")
    wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    print(f"{title}\t{count:,} lines\t{wall:.1f} s\t{cpu:.1f} s CPU\t{usage.ru_maxrss / 1024:.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--model", type=Path, required=True)
    arguments = parser.parse_args()
    test = [pair.source for pair in read_pairs([arguments.data / "vi-ja/test.tsv"], "vi", "ja")]
    measure("warming the caches", arguments.model, test[:1])
    for times in (1, 10):
        measure(f"test set x {times}", arguments.model, test * times)
    for count in (100_000, 1_000_000):  # each sentence has a new word, which any cache of words would keep
        measure("stream", TINY_MODEL, ("" if n % 50 else f"I like cat{n}." for n in range(count)))


if __name__ == "__main__":
    main()
