"""Cuts document pairs into pieces: where both sides end a sentence, or else at an anchor."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_mt.align.documents.anchors import Anchors
from lattice_mt.align.documents.beads import Corridor, Side, best_beads
from lattice_mt.compute.kernels import Threads, in_threads
from lattice_mt.progress import track
from lattice_mt.text.characters import PARAGRAPH, SPACE
from lattice_mt.text.corpus import Sentences

LONGEST_SEGMENT = 200  # tokens
_MARGIN, _REACH = 2, 30  # in segments: beyond the anchors on either side, but no further than this from the path

PIECE = np.dtype([("document", "<i4"), ("source", "<i8", 2), ("target", "<i8", 2), ("gain", "<f4")])  # corpus spans


class Evidence(NamedTuple):
    """What the beads of one side are scored by: its characters, or the dictionary entries found in it."""

    terms: np.ndarray
    positions: np.ndarray | None  # the corpus position of each term, unless every token is one
    odds: np.ndarray


def odds_of(table: np.ndarray, made: np.ndarray) -> np.ndarray:
    counts = np.bincount(made, minlength=len(table)) + 1.0
    return table * (counts.sum() / counts).astype(np.float32)[:, None]


def sentence_ends(text: Sentences) -> np.ndarray:
    """True for the last token of each sentence or line. The space after a sentence belongs to it."""

    def among(*words: str) -> np.ndarray:
        return np.array([word in words for word in text.words], bool)[text.ids]

    def after(marks: np.ndarray) -> np.ndarray:
        return np.append(False, marks[:-1])

    stops, closers, spaces = among(*"。．！？.!?"), among(*"」』）)]”’"), among(SPACE, PARAGRAPH)
    ending = stops | (closers & after(stops))
    ending |= spaces & after(ending)
    continues = np.append((ending | among(*"と,、"))[1:], False) & ~spaces
    return (ending & ~continues) | among(PARAGRAPH)


def cut(
    texts: Sequence[Sentences], evidence: Sequence[Evidence], paths: Sequence[Anchors], threads: Threads = None
) -> np.ndarray:
    """The pieces of every document, without the spacing at their ends."""
    ends = [sentence_ends(text) for text in texts]
    scales = [np.sqrt(len(other.ids) / len(text.ids)) for text, other in (texts, texts[::-1])]

    def pieces_of(n: int) -> np.ndarray:
        spans = [text.offsets[n : n + 2] for text in texts]
        bounds = _segments([marks[start:end] for marks, (start, end) in zip(ends, spans, strict=True)], paths[n])
        places = [own + start for own, (start, _) in zip(bounds, spans, strict=True)]
        source, target = (
            Side(terms, own if positions is None else np.searchsorted(positions, own), own * scale, odds)
            for (terms, positions, odds), own, scale in zip(evidence, places, scales, strict=True)
        )
        beads, gains = best_beads(_local(source), _local(target), _corridor(bounds[0], bounds[1], paths[n]))
        pieces = np.zeros(len(beads), PIECE)
        pieces["document"], pieces["gain"] = n, gains
        pieces["source"], pieces["target"] = places[0][beads[:, :2]], places[1][beads[:, 2:]]
        return pieces

    found = in_threads(pieces_of, range(len(paths)), threads)
    pieces = np.concatenate(list(track(found, "cutting", len(paths))))
    for text, side in zip(texts, ("source", "target"), strict=True):
        pieces[side] = trimmed(text, pieces[side])
    return pieces[(np.diff(pieces["source"])[:, 0] > 0) & (np.diff(pieces["target"])[:, 0] > 0)]


def trimmed(text: Sentences, spans: np.ndarray) -> np.ndarray:
    """Rows of (start, end) in `text`, without the spacing at their ends.

    Spacing never comes twice in a row, so a span loses one token at most from each end.
    """
    is_spacing = np.array([word in (SPACE, PARAGRAPH) for word in text.words], bool)
    starts = spans[:, 0] + is_spacing[text.ids[spans[:, 0]]]
    return np.column_stack([starts, np.maximum(starts, spans[:, 1] - is_spacing[text.ids[spans[:, 1] - 1]])])


def excerpts(text: Sentences, spans: np.ndarray) -> Sentences:
    """Each span of the corpus as a sentence."""
    lengths = spans[:, 1] - spans[:, 0]
    offsets = np.append(0, np.cumsum(lengths))
    positions = np.arange(offsets[-1]) + np.repeat(spans[:, 0] - offsets[:-1], lengths)
    return Sentences(text.ids[positions], offsets, text.words)


def _local(side: Side) -> Side:
    return side._replace(terms=side.terms[side.bounds[0] : side.bounds[-1]], bounds=side.bounds - side.bounds[0])


def _segments(ends: Sequence[np.ndarray], path: Anchors) -> list[np.ndarray]:
    """The bounds of each side's segments. A sentence that is too long is cut at anchors, and failing that anywhere."""
    bounds = [np.concatenate([[0], np.flatnonzero(marks[:-1]) + 1, [len(marks)]]) for marks in ends]
    if all(np.diff(own).max() <= LONGEST_SEGMENT for own in bounds):
        return bounds
    in_long = [
        np.diff(own)[np.searchsorted(own, at, "right") - 1] > LONGEST_SEGMENT
        for own, at in zip(bounds, path, strict=True)
    ]
    in_run = np.append((np.diff(path.source) == 1) & (np.diff(path.target) == 1), False)[: len(path.source)]
    sure = np.flatnonzero((in_long[0] | in_long[1]) & in_run)
    chosen = sure[np.unique(path.source[sure] // (LONGEST_SEGMENT // 3), return_index=True)[1]]
    bounds = [np.union1d(own, at[chosen]) for own, at in zip(bounds, path, strict=True)]
    return [
        np.array([*(at for start, end in pairwise(own) for at in range(start, end, LONGEST_SEGMENT)), own[-1]])
        for own in bounds
    ]


def _corridor(source: np.ndarray, target: np.ndarray, path: Anchors) -> Corridor:
    """Each source segment may be paired with whatever lies between the anchors before and after it."""
    ones, others = np.r_[-1, path.source, source[-1]], np.r_[-1, path.target, target[-1]]
    centres = np.searchsorted(target, np.interp(source, ones, others))
    places = np.searchsorted(ones, source)
    first = np.maximum(np.searchsorted(target, others[places[:-1] - 1], "right") - 1 - _MARGIN, centres[:-1] - _REACH)
    last = np.minimum(np.searchsorted(target, others[places[1:]], "right") + _MARGIN, centres[1:] + _REACH)
    return Corridor.between(first.clip(0), last.clip(max=len(target) - 1))
