"""Time and peak memory of `translate` as its input grows.

    python benchmarks/limits.py --data DIR --model vi-ja

It translates the Vietnamese→Japanese test set once and ten times over, and streams short lines through a tiny model.
"""

from collections.abc import Iterable
from pathlib import Path

from measuring import LATTICE_MT, parser_for, run

from lattice_mt.text.pairs import read_pairs

TINY_MODEL = Path(__file__).parents[1] / "tests/fixtures/format-1/word"


def measure(title: str, model: Path, lines: Iterable[str]) -> None:
    outputs, cost = run([*LATTICE_MT, "translate", "--model", model, "--threads", "2"], lines)
    print(f"{title}, {len(outputs):,} lines: {cost}", flush=True)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--model", type=Path, required=True)
    arguments = parser.parse_args()
    test = [pair.source for pair in read_pairs([arguments.data / "vi-ja/test.tsv"], "vi", "ja")]
    measure("warming the caches", arguments.model, test[:1])
    for times in (1, 10):
        measure(f"test set x {times}", arguments.model, test * times)
    for count in (100_000, 1_000_000):  # each sentence has a new word, which any cache of words would keep
        measure("stream", TINY_MODEL, (f"I like cat{n}." for n in range(count)))


if __name__ == "__main__":
    main()
