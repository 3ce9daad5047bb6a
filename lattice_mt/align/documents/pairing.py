"""From document pairs to pieces that translate each other, by one of three methods.

follow    banded EM, then a band that follows the anchors of the pass before, then a cut wherever both sides agree
plain     the paper's: banded EM alone, and each document stays one piece
baseline  what the paper compares with: sentences paired by a dictionary, which the first pass induces if none is given
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_mt.align.documents import banded
from lattice_mt.align.documents.anchors import Anchors, find_anchors, following_bands, respellings
from lattice_mt.align.documents.banded import Direction, fold, rows_of, straight_band, train_both
from lattice_mt.align.documents.baseline import TermPair, dictionary_evidence, induce_dictionary
from lattice_mt.align.documents.cutting import PIECE, Evidence, cut, odds_of
from lattice_mt.align.documents.growing import grow_diag_final_and
from lattice_mt.align.links import Links
from lattice_mt.compute.kernels import Threads, in_threads
from lattice_mt.errors import InputError
from lattice_mt.progress import log, stage
from lattice_mt.text.corpus import Sentences

METHODS = ("follow", "plain", "baseline")
FOLLOWING_ITERATIONS = (2, 2)  # after each search for anchors
SURE_GAIN = 0.4  # of what the median character gains
LEAST_GAIN = 0.1
LEAST_JUDGED = 40  # tokens; a shorter document says too little, and can do little harm
LEAST_MATCH = 0.3
TWIN_COUNT = 1.0  # for a token that is spelled alike on both sides


class Settings(NamedTuple):
    method: str = "follow"
    band_power: float = banded.BAND_POWER
    iterations: int = banded.ITERATIONS
    keep_all: bool = False  # even the documents that do not seem to be translations

    def check(self, has_dictionary: bool) -> None:
        if self.method not in METHODS:
            raise InputError(f"no method is called {self.method!r}; choose from {', '.join(METHODS)}")
        if not (0 <= self.band_power <= 2 and self.iterations >= 1):
            raise InputError("--band-power must be from 0 to 2, and --iterations at least 1")
        if has_dictionary and self.method != "baseline":
            raise InputError("only documents with --method baseline use a dictionary; add that, or leave out --dict")


class BandModel(NamedTuple):
    """What banded EM learnt. The first table makes the target, and the second the source."""

    alphabets: Sequence[list[str]]
    tables: Sequence[np.ndarray]


class Pairing(NamedTuple):
    pieces: np.ndarray  # of PIECE; none is from a document that is left out
    links: Links | None  # within the pieces, if the method makes its own
    matches: np.ndarray  # for each document, the share of its shorter side that lies in sure pieces
    left_out: np.ndarray  # for each document
    learnt: BandModel
    perplexities: dict[str, dict[str, list[float]]]  # by pass, then by the side that is made


def pair_documents(
    source: Sentences,
    target: Sentences,
    settings: Settings,
    dictionary: Sequence[TermPair] = (),
    latin: bool = False,
    threads: Threads = None,
) -> Pairing:
    """`source` and `target` have a "sentence" for each document, and none is empty."""
    texts, folded = (source, target), (fold(source), fold(target))
    perplexities: dict[str, dict[str, list[float]]] = {}

    def run(name: str, bands: Sequence[banded.Band], iterations: int, starts: Sequence[np.ndarray | None]) -> BandModel:
        learnt, perplexities[name] = learn_band_model(name, folded, bands, iterations, starts, threads)
        return learnt

    bands = straight_bands(source, target, settings.band_power)
    learnt = run("straight band", bands, settings.iterations, (None, None))
    if settings.method == "plain":
        both = zip(directions(folded, bands), learnt.tables, strict=True)
        best = in_threads(lambda one_way: banded.best_links(*one_way), both, threads)
        links, unknown = grow_diag_final_and(source, target, *best), np.full(len(source), np.nan)
        return Pairing(_whole(source, target), links, unknown, np.zeros(len(source), bool), learnt, perplexities)
    del bands

    if settings.method == "baseline":
        entries = dictionary or induce_dictionary(*learnt)
        evidence = dictionary_evidence(texts, entries, latin)
        paths = [Anchors(*np.zeros((2, 0), np.int64))] * len(source)
    else:
        for number, iterations in enumerate(FOLLOWING_ITERATIONS, 1):
            paths = find_paths(source, target, learnt, threads)
            # A pair that the last band never met must still be able to grow.
            starts = [table + np.float32(0.1 / len(table)) for table in learnt.tables]
            learnt = run(f"following band {number}", following_bands(source, target, paths), iterations, starts)
        evidence = [_evidence(*folded, learnt.tables[1]), _evidence(*folded[::-1], learnt.tables[0])]
    with stage("cutting into pieces"):
        pieces = cut(texts, evidence, paths, threads)
    matches = _matches(pieces, source, target)
    can_tell = np.median(matches) >= 2 * LEAST_MATCH
    if settings.method == "follow" and not can_tell:
        log.warning("most documents match poorly, so none is left out: they are too few to learn from, or mispaired")
    left_out = (matches < LEAST_MATCH) & (np.maximum(source.lengths, target.lengths) >= LEAST_JUDGED)
    left_out &= settings.method == "follow" and can_tell and not settings.keep_all
    return Pairing(pieces[~left_out[pieces["document"]]], None, matches, left_out, learnt, perplexities)


def learn_band_model(
    name: str,
    folded: Sequence[Sentences],
    bands: Sequence[banded.Band],
    iterations: int,
    starts: Sequence[np.ndarray | None] = (None, None),
    threads: Threads = None,
) -> tuple[BandModel, dict[str, list[float]]]:
    """One pass of banded EM in both directions, and each side's perplexity after each iteration."""
    with stage(f"banded EM, {name}"):
        forward, reverse = train_both(directions(folded, bands), iterations, starts, threads)
    curves = {
        "source": np.round(reverse.perplexities, 2).tolist(),
        "target": np.round(forward.perplexities, 2).tolist(),
    }
    for side, curve in curves.items():
        log.info("  perplexity of the %s: %s", side, " → ".join(map(str, curve)))
    return BandModel([text.words for text in folded], [forward.table, reverse.table]), curves


def straight_bands(source: Sentences, target: Sentences, power: float) -> tuple[banded.Band, banded.Band]:
    """The bands along each pair's diagonal: the one in which the target is made, and the one for the source."""
    return straight_band(source, target, power), straight_band(target, source, power)


def directions(folded: Sequence[Sentences], bands: Sequence[banded.Band]) -> tuple[Direction, Direction]:
    return Direction(folded[0], folded[1], bands[0]), Direction(folded[1], folded[0], bands[1])


def find_paths(source: Sentences, target: Sentences, learnt: BandModel, threads: Threads = None) -> list[Anchors]:
    """The anchors of each document pair, by the character translations that were `learnt`."""
    words = source.words, target.words
    ways = respellings(words, list(map(rows_of, words, learnt.alphabets)), learnt.tables)

    def path(n: int) -> Anchors:
        one, other = (text.ids[text.offsets[n] : text.offsets[n + 1]] for text in (source, target))
        return find_anchors(one, other, ways)

    return list(in_threads(path, range(len(source)), threads))


def _evidence(made: Sentences, given: Sentences, table: np.ndarray) -> Evidence:
    """Takes one off each count, or EM's memory of any two passages that it has met would vouch for them."""
    seen = np.bincount(given.ids, minlength=len(given.words)).astype(np.float32)
    counts = np.maximum(table * seen - 1, 0)
    rows = {word: row for row, word in enumerate(made.words)}
    twins = np.array([(rows[word], column) for column, word in enumerate(given.words) if word in rows])
    counts[*twins.T] += TWIN_COUNT
    seen[twins[:, 1]] += TWIN_COUNT
    chances = counts / seen.clip(1)
    return Evidence(made.ids, None, odds_of(chances, made.ids) + (1 - chances.sum(axis=0)))


def _whole(source: Sentences, target: Sentences) -> np.ndarray:
    pieces = np.zeros(len(source), PIECE)
    pieces["document"] = np.arange(len(source))
    for side, text in (("source", source), ("target", target)):
        pieces[side] = np.column_stack([text.offsets[:-1], text.offsets[1:]])
    return pieces


def _matches(pieces: np.ndarray, source: Sentences, target: Sentences) -> np.ndarray:
    sizes = np.diff(pieces["source"])[:, 0], np.diff(pieces["target"])[:, 0]
    gains = pieces["gain"] / (sizes[0] + sizes[1])
    usual = np.quantile(gains, 0.5, weights=sizes[0], method="inverted_cdf") if len(pieces) else 0.0
    sure = gains > max(SURE_GAIN * usual, LEAST_GAIN)
    shares = [
        np.bincount(pieces["document"], (size + 1) * sure, len(text)) / (text.lengths + 1)
        for size, text in zip(sizes, (source, target), strict=True)
    ]
    return np.maximum(*shares).clip(max=1)
