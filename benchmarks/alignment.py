"""Accuracy, CPU time and memory of the aligners.

    python benchmarks/alignment.py default --data DIR [--eflomal PATH]   the default model, beside eflomal-align
    python benchmarks/alignment.py growth --data DIR                     a tenth of the corpus, all, and ten copies
    python benchmarks/alignment.py models --data DIR [--pairs N]         IBM 1 to 5 and the HMM
    python benchmarks/alignment.py trees --data DIR (--trees EN JA | --parse EN JA) [--pairs N] [--no-votes]

DIR holds align/PAIR.train.txt.gz and align/PAIR.gold.tsv. The gold pairs are appended to the training pairs. Settings
were chosen on the first 100 of them, so the others are also reported apart. --trees takes CoNLL-U for the first N
en-ja training pairs, and --parse takes two spaCy pipelines to make them.
"""

import argparse
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np
from measuring import LATTICE_MT, Cost, parser_for, run

from lattice_mt.align.aligner import Aligner, Directions, apply_aligner, train_aligner
from lattice_mt.align.evaluation import accuracy
from lattice_mt.align.reading import Gold, corpus_lines, number_pairs, read_gold, read_links
from lattice_mt.align.trees.model import Terms
from lattice_mt.align.words.cells import marked_links, split_batches
from lattice_mt.align.words.ibm_training import training_stages
from lattice_mt.align.words.pairs import NO_PAIRS
from lattice_mt.align.words.symmetrize import symmetrized
from lattice_mt.syntax.trees import parse_heads, read_heads
from lattice_mt.text.files import read_lines

TUNING_PAIRS = 100
ALIGN = [*LATTICE_MT, "align", "--quiet"]


class Task:
    def __init__(self, data: Path, pair: str, size: int) -> None:
        self.training = list(islice(corpus_lines([data / f"align/{pair}.train.txt.gz"]), size))
        self.judged = list(corpus_lines([data / f"align/{pair}.gold.tsv"]))
        self.sides = number_pairs(self.judged)
        self.gold = read_gold(data / f"align/{pair}.gold.tsv", *self.sides)

    def write(self, path: Path, copies: int = 1) -> None:
        with path.open("w", encoding="utf-8") as file:
            file.writelines(f"{one} ||| {other}\n" for one, other in self.training * copies + self.judged)

    def last_links(self, lines: list[str], folder: Path):
        (folder / "links").write_text("".join(f"{line}\n" for line in lines[-len(self.judged) :]))
        return read_links(folder / "links", *self.sides)

    def report(self, links) -> str:
        rest = Gold(TUNING_PAIRS, self.gold.sure[TUNING_PAIRS:], self.gold.possible[TUNING_PAIRS:])
        return f"{accuracy(links, self.gold)}; AER past the first {TUNING_PAIRS} {accuracy(links, rest).aer:.2f}"

    def joined(self, forward, reverse, rule: str):
        (batch,) = split_batches(*self.sides, 1 << 40)
        marks = np.zeros((2, batch.cell_offsets[-1]), bool)
        for own, links in zip(marks, (forward, reverse), strict=True):
            pair = np.repeat(np.arange(len(self.judged)), np.diff(links.offsets))
            own[batch.cell_offsets[pair] + links.target * self.sides[0].lengths[pair] + links.source] = True
        return marked_links(batch, symmetrized(batch, *marks, rule))[0]


def aligned(task: Task, folder: Path, copies: int = 1) -> tuple[list[str], Cost]:
    run([*ALIGN, "-"], ["a b ||| c d"])  # so that compiling is not timed
    task.write(folder / "corpus", copies)
    return run([*ALIGN, folder / "corpus"])


def default(arguments: argparse.Namespace, pair: str, folder: Path) -> None:
    task = Task(arguments.data, pair, arguments.pairs or 100_000)
    lines, ours = aligned(task, folder)
    print(f"{pair} lattice-mt: {ours}\n  {task.report(task.last_links(lines, folder))}", flush=True)
    if arguments.eflomal:
        files = "-i", folder / "corpus", "-f", folder / "forward", "-r", folder / "reverse"
        _, theirs = run([arguments.eflomal, "--overwrite", *files])
        print(f"{pair} eflomal: {theirs}; ours takes {ours.cpu / theirs.cpu:.2f} of its CPU time")
        directions = [task.last_links(list(read_lines(folder / name)), folder) for name in ("forward", "reverse")]
        for rule in ("intersect", "grow-diag", "grow-diag-final-and"):
            print(f"  {rule}: {task.report(task.joined(*directions, rule))}")


def growth(arguments: argparse.Namespace, pair: str, folder: Path) -> None:
    size = arguments.pairs or 100_000
    for pairs, copies in ((size // 10, 1), (size, 1), (size, 10)):
        _, cost = aligned(Task(arguments.data, pair, pairs), folder, copies)
        print(f"{pair}, {pairs * copies:,} pairs: {cost}", flush=True)


def models(arguments: argparse.Namespace, pair: str, folder: Path) -> None:
    """One chain of training, judged after each model. The time runs from the start, for both directions."""
    task = Task(arguments.data, pair, arguments.pairs or 100_000)
    source, target = number_pairs(task.training + task.judged)
    train_aligner(*number_pairs([("a b", "c d")]), "ibm5")
    chains = (training_stages(*sides, NO_PAIRS, None, 0, "") for sides in ((source, target), (target, source)))
    seconds, began = 0.0, time.process_time()
    for (name, forward), (_, reverse) in zip(*chains, strict=True):
        seconds += time.process_time() - began
        aligner = Aligner(name, source.words, target.words, Directions(forward, reverse))
        rules = "forward", "reverse", "intersect", "grow-diag-final-and"
        rates = [
            f"{rule} {accuracy(apply_aligner(aligner, *task.sides, rule).links, task.gold).aer:.2f}" for rule in rules
        ]
        print(f"{pair} {name}: {seconds:.0f} s of CPU; AER", *rates, flush=True)
        began = time.process_time()


def trees(arguments: argparse.Namespace, pair: str, folder: Path) -> None:
    task = Task(arguments.data, pair, arguments.pairs or 10_000)
    training, sides = number_pairs(task.training), number_pairs(task.training + task.judged)
    files = [arguments.data / f"align/{pair}.gold.{code}.conllu" for code in pair.split("-")]
    judged = tuple(map(read_heads, files, task.sides))
    parsed = (
        map(read_heads, arguments.trees, training) if arguments.trees else map(parse_heads, training, arguments.parse)
    )
    heads = tuple(map(np.concatenate, zip(parsed, judged, strict=True)))
    settings = {} if arguments.no_votes else {"ibm4": None, "joint": None}
    settings |= {f"tree, relations {wanted}": Terms(wanted, not arguments.no_votes) for wanted in (True, False)}
    for name, terms in settings.items():
        began = time.process_time()
        aligner = train_aligner(*sides, "tree", heads=heads, terms=terms) if terms else train_aligner(*sides, name)
        links = apply_aligner(aligner, *task.sides, heads=judged if terms else None).links
        print(f"{name}: {time.process_time() - began:.0f} s of CPU; {task.report(links)}", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (default, growth, models, trees)}
    parser = parser_for(__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--only", choices=["en-fr", "en-ja"], help="one language pair")
    parser.add_argument("--pairs", type=int, metavar="N", help="how many training pairs to use")
    parser.add_argument("--eflomal", metavar="PATH")
    parser.add_argument("--trees", nargs=2, metavar=("EN", "JA"))
    parser.add_argument("--parse", nargs=2, metavar=("EN", "JA"), default=["en", "ja"])
    parser.add_argument("--no-votes", action="store_true", help="the tree model without the word model's posteriors")
    arguments = parser.parse_args()
    for pair in ["en-ja"] if arguments.part == "trees" else [arguments.only] if arguments.only else ["en-fr", "en-ja"]:
        with tempfile.TemporaryDirectory() as folder:
            parts[arguments.part](arguments, pair, Path(folder))


if __name__ == "__main__":
    main()
