"""GIZA++'s files: vocabularies, and for each direction a T-table, an N-table and A3 alignments."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from lattice_mt.align.aligner import Aligner, Alignment, Directions, apply_aligner, renumbered, translation_tables
from lattice_mt.align.words.fertility import MAX_FERTILITY
from lattice_mt.align.words.ibm import FERTILE
from lattice_mt.align.words.joint import JointModel
from lattice_mt.align.words.pairs import PairValues
from lattice_mt.compute.kernels import Threads
from lattice_mt.storage import replacing
from lattice_mt.text.corpus import Sentences

FIRST_ID = 2  # GIZA++ keeps 0 for NULL and 1 for unknown words


def write_giza(folder: Path, aligner: Aligner, source: Sentences, target: Sentences, threads: Threads = None) -> None:
    """Writes an aligner and its alignments of a corpus in `folder`, as GIZA++ would.

    `aligner` is a word model. Other files in the folder are left alone.
    """
    sides = renumbered(source, aligner.source_words), renumbered(target, aligner.target_words)
    for name, side in zip(("source", "target"), sides, strict=True):
        counts = np.bincount(side.ids, minlength=len(side.words)).tolist()
        _write(folder / f"{name}.vcb", (f"{n + FIRST_ID} {word} {counts[n]}" for n, word in enumerate(side.words)))
    for at, (name, table) in enumerate(zip(("forward", "reverse"), translation_tables(aligner), strict=True)):
        if table is None:
            continue
        given, made = sides[at], sides[1 - at]
        links, probabilities = apply_aligner(aligner, *sides, name, threads=threads, warn=False)
        found = Alignment(links._replace(source=links[at], target=links[1 - at]), probabilities)
        if isinstance(aligner.parameters, Directions):
            directed = aligner.parameters[at]
            assert directed
            null, fertilities = directed.null, directed.fertility
        else:
            assert isinstance(aligner.parameters, JointModel)
            unlinked = (aligner.parameters.target, aligner.parameters.source)[at].unlinked
            null = unlinked / max(unlinked.sum(), 1e-9)
        if aligner.model not in FERTILE:
            fertilities = _counted_fertilities(given, found)
        _write(folder / f"{name}.t3.final", _t_table(table, null))
        rows = enumerate(fertilities.tolist(), FIRST_ID)
        _write(folder / f"{name}.n3.final", (" ".join([str(n), *(f"{p:.6g}" for p in row)]) for n, row in rows))
        _write(folder / f"{name}.A3.final", _a3_lines(given, made, found))


def _write(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(line + "\n" for line in lines)


def _t_table(table: PairValues, null: np.ndarray) -> Iterator[str]:
    yield from (f"0 {word + FIRST_ID} {null[word]:.6g}" for word in np.flatnonzero(null > 1e-7))
    table = table.where(np.lexsort((table.targets, table.sources)))
    for given, made, chance in zip(*table, strict=True):
        yield f"{given + FIRST_ID} {made + FIRST_ID} {chance:.6g}"


def _counted_fertilities(given: Sentences, found: Alignment) -> np.ndarray:
    """For a model that has no fertilities of its own: those of its links."""
    tokens = np.repeat(given.offsets[:-1], np.diff(found.links.offsets)) + found.links.source
    counts = np.zeros((len(given.words), MAX_FERTILITY + 1))
    np.add.at(counts, (given.ids, np.bincount(tokens, minlength=len(given.ids)).clip(max=MAX_FERTILITY)), 1)
    counts[:, 1] += counts.sum(1) == 0
    return counts / counts.sum(1, keepdims=True)


def _a3_lines(given: Sentences, made: Sentences, found: Alignment) -> Iterator[str]:
    """The score is the product of the links' posteriors."""
    for n, (start, end) in enumerate(pairwise(found.links.offsets.tolist())):
        words, others = ["NULL", *given.tokens(n)], made.tokens(n)
        owners = dict(zip(found.links.target[start:end].tolist(), found.links.source[start:end].tolist(), strict=True))
        owned: list[list[str]] = [[] for _ in words]
        for j in range(len(others)):
            owned[owners.get(j, -1) + 1].append(f"{j + 1} ")
        score = found.probabilities[start:end].prod(dtype=float)
        lengths = f"source length {len(words) - 1} target length {len(others)}"
        yield f"# Sentence pair ({n + 1}) {lengths} alignment score : {score:.6g}"
        yield "".join(f"{word} " for word in others)
        yield "".join(f"{word} ({{ {''.join(own)}}}) " for word, own in zip(words, owned, strict=True))
