"""Moses's text formats for phrase tables and lexicalized reordering tables."""

import math
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.phrases.counting import LmEstimator, best_translations
from lattice_mt.phrases.table import PHRASE, SCORES, PhraseTable, Trie, assemble, source_phrases
from lattice_mt.progress import track
from lattice_mt.text.escapes import escape, unescape
from lattice_mt.text.files import read_lines

# Moses's four usual scores in its order, and then ours.
_USUAL = ("phrase_inverse", "lexical_inverse", "phrase", "lexical")
COLUMNS = (*_USUAL, *(name for name in SCORES if name not in _USUAL))
_MSD_AS_MSLR = (0, 1, 2, 2, 3, 4, 5, 5)  # "discontinuous" is both left and right
_TRANSLATIONS = 30


def table_lines(table: PhraseTable, numbers: np.ndarray) -> Iterator[tuple[str, str]]:
    """For each of these pairs, its line in the phrase table and its line in the reordering table."""
    pairs, spelled = table.phrases.pairs.take(numbers), [escape(word) for word in table.target.words]
    scores = np.exp(-pairs["scores"][:, [SCORES.index(name) for name in COLUMNS]].astype(float))
    rows = [" ".join(f"{value:.6g}" for value in row) for row in np.exp(-table.phrases.orientations.reshape(-1, 8))]
    layout, words = " ".join(["%.6g"] * len(COLUMNS)), table.phrases.words
    details = zip(scores, pairs["first"].tolist(), pairs["length"].tolist(), pairs["orientation"].tolist(), strict=True)
    for source, (values, first, length, row) in zip(source_phrases(table, numbers), details, strict=True):
        target = " ".join(spelled[word] for word in words[first : first + length].tolist())
        both = f"{' '.join(map(escape, source))} ||| {target} |||"
        yield f"{both} {layout % tuple(values.tolist())}\n", f"{both} {rows[row]}\n"


def read_table(path: Path, reordering: Path | None, lm_estimator: LmEstimator) -> PhraseTable:
    """The phrase table in Moses's text files, with the best translations of each source phrase.

    A table with no reordering table, or a pair that it lacks, gets no cost for any orientation.
    """
    source_ids: dict[str, int] = {}
    target_ids: dict[str, int] = {}
    nodes: dict[tuple[int, int], int] = {}
    firsts: dict[str, int] = {}
    numbers: dict[int, int] = {}  # by the hash of a pair's text
    words, places, scores = array("i"), array("i"), array("f")
    for source, target, costs in _rows(path, range(4, 100)):
        node = 0
        for word in source.split(" "):
            node = nodes.setdefault((node, source_ids.setdefault(word, len(source_ids))), len(nodes) + 1)
        if firsts.setdefault(target, len(words)) == len(words):
            words.extend(target_ids.setdefault(word, len(target_ids)) for word in target.split(" "))
        numbers[hash((source, target))] = len(places) // 3
        places.extend((node, firsts[target], target.count(" ") + 1))
        scores.extend(costs if len(costs) == len(COLUMNS) else costs[:4] + [0.0] * (len(COLUMNS) - 4))
    if not places:
        raise InputError("no phrase pairs here; each line should be `source ||| target ||| scores`", path)
    node_of, first, length = np.array(places, np.int32).reshape(-1, 3).T
    pairs = np.zeros(len(first), PHRASE)
    pairs["first"], pairs["length"] = first, length
    pairs["scores"] = np.array(scores).reshape(len(pairs), -1)[:, [COLUMNS.index(name) for name in SCORES]]
    rows: dict[tuple[float, ...], int] = {(0.0,) * 8: 0}
    if reordering:
        for source, target, costs in _rows(reordering, (6, 8)):
            if (number := numbers.get(hash((source, target)))) is not None:
                pairs["orientation"][number] = rows.setdefault(tuple(as_mslr(costs)), len(rows))
    sources, targets = (Symbols([unescape(word) for word in ids]) for ids in (source_ids, target_ids))
    pairs["lm_estimate"] = lm_estimator(targets.words, np.array(words, np.int32))(pairs["first"], pairs["length"])
    best, trie = best_translations(node_of, pairs, _TRANSLATIONS), Trie(*np.array([(0, -1), *nodes], np.int32).T)
    orientations = np.array(list(rows)).reshape(-1, 2, 4)
    return PhraseTable(sources, targets, assemble(trie, node_of[best], pairs.take(best), np.array(words), orientations))


def as_mslr(values: list[float]) -> list[float]:
    """Eight values, one for each direction and orientation, from an msd model's six or an mslr model's eight."""
    return values if len(values) == 8 else [values[n] for n in _MSD_AS_MSLR]


def _rows(path: Path, sizes: range | tuple[int, ...]) -> Iterator[tuple[str, str, list[float]]]:
    for number, line in enumerate(track(read_lines(path), f"reading {path.name}"), 1):
        if not line.strip():
            continue
        try:
            source, target, values = (" ".join(filter(None, field.split(" "))) for field in line.split("|||")[:3])
            costs = [min(-math.log(float(value) or 1e-50), 100.0) for value in values.split()]
            if not (source and target and len(costs) in sizes and math.isfinite(sum(costs))):
                raise ValueError
        except ValueError:
            cause = f"expected `source ||| target ||| {sizes[0]} or more probabilities`; is this Moses's text format?"
            raise InputError(cause, path, number) from None
        yield source, target, costs
