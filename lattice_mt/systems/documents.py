"""Documents in, sentence pairs out, with a report on each document and pictures of its alignment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_mt.align.documents.anchors import following_bands
from lattice_mt.align.documents.banded import Direction, band_posteriors, fold
from lattice_mt.align.documents.baseline import Entry
from lattice_mt.align.documents.pairing import Lexicon, Pairing, Settings, find_paths, pair_documents, straight_bands
from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.kernels import Threads
from lattice_mt.progress import log, stage, track
from lattice_mt.systems.folder import Folder
from lattice_mt.text import characters
from lattice_mt.text.corpus import Sentences, number_words
from lattice_mt.text.documents import Document
from lattice_mt.text.tables import tsv_row
from lattice_mt.text.tmx import Unit

SAVED_CHANCE = np.dtype([("made", "<u2"), ("given", "<u2"), ("chance", "<f4")])
_LEAST_SAVED = 1e-4


@dataclass(frozen=True)
class Paired:
    documents: Sequence[Document]
    source: Sentences  # a "sentence" for each document
    target: Sentences
    latin: bool
    pairing: Pairing

    def units(self) -> Iterator[Unit]:
        """Each piece, as its document wrote it."""
        pieces = self.pairing.pieces
        sides = []
        for text, side in ((self.source, "source"), (self.target, "target")):
            lengths = np.array([characters.written_length(word) for word in text.words])
            before = np.append(0, np.cumsum(lengths[text.ids]))
            sides.append((before[pieces[side]] - before[text.offsets[pieces["document"]], None]).tolist())
        for n, one, other in zip(pieces["document"].tolist(), *sides, strict=True):
            name, source, target = self.documents[n]
            yield name, source[slice(*one)].replace("\n", " "), target[slice(*other)].replace("\n", " ")

    def unpaired_target(self) -> Iterator[str]:
        """The lines that are in no piece, but for those of the documents that are left out."""
        unused = np.repeat(~self.pairing.left_out, self.target.lengths)
        for start, end in self.pairing.pieces["target"].tolist():
            unused[start:end] = False
        cuts = np.union1d(np.flatnonzero(np.diff(unused)) + 1, self.target.offsets)
        for start, end in pairwise(cuts.tolist()):
            if unused[start] and end - start > 1:
                yield from characters.lines_of(self.target.words[word] for word in self.target.ids[start:end].tolist())

    def report_lines(self, taus: np.ndarray) -> Iterator[str]:
        yield "document\tused\tmatch\tpieces\ttau"
        counts = np.bincount(self.pairing.pieces["document"], minlength=len(self.documents))
        for document, match, count, tau in zip(self.documents, self.pairing.matches, counts, taus, strict=True):
            match_cell, tau_cell = ("" if np.isnan(value) else f"{value:.3f}" for value in (match, tau))
            yield tsv_row([document.name, "yes" if count else "no", match_cell, str(count), tau_cell])


class Picture(NamedTuple):
    """Posteriors as [target, source], over tokens. Each row sums to one."""

    straight: np.ndarray  # in the paper's band
    following: np.ndarray  # in the band that follows the anchors
    source: list[str]
    target: list[str]


def pair(
    documents: Sequence[Document], settings: Settings, dictionary: Sequence[Entry] = (), threads: Threads = None
) -> Paired:
    latin = any(characters.is_latin([document[side] for document in documents]) for side in (1, 2))
    with stage("splitting into characters"):
        source, target = (
            number_words(characters.symbols(document[side], latin) for document in track(documents, "splitting"))
            for side in (1, 2)
        )
    pairing = pair_documents(source, target, settings, dictionary, latin, threads)
    for n in np.flatnonzero(pairing.left_out).tolist():
        message = "left out %s: its sides do not seem to translate each other (%.0f%% matches); --keep-all keeps it"
        log.warning(message, documents[n].name, 100 * pairing.matches[n])
    if len(pairing.pieces) == 0:
        raise InputError("no passage of these documents has a translation on the other side; check how they are paired")
    log.info("%s pieces from %s documents", f"{len(pairing.pieces):,}", f"{len(set(pairing.pieces['document'])):,}")
    return Paired(documents, source, target, latin, pairing)


def save_lexicon(lexicon: Lexicon, folder: Folder) -> None:
    for side, alphabet, table in zip(("source", "target"), *lexicon, strict=True):
        made, given = np.nonzero(table >= _LEAST_SAVED)
        folder.save(f"band.{side}", Symbols(alphabet))
        folder.save(
            f"band.from_{side}", np.rec.fromarrays([made, given, table[made, given]], SAVED_CHANCE).view(np.ndarray)
        )


def load_lexicon(folder: Folder) -> Lexicon:
    alphabets = [list(folder.symbols(f"band.{side}").words) for side in ("source", "target")]
    tables = []
    for side, (given, made) in (("source", alphabets), ("target", alphabets[::-1])):
        saved = folder.array(f"band.from_{side}")
        tables.append(np.full((len(made), len(given)), _LEAST_SAVED / 10, np.float32))
        tables[-1][saved["made"], saved["given"]] = saved["chance"]
    return Lexicon(alphabets, tables)


def picture(folder: Folder, source: str, target: str, size: int = 200) -> Picture:
    """How a character model aligns any two texts, in grids of at most `size` cells a side."""
    texts = [number_words([characters.symbols(text, folder.manifest["latin"])]) for text in (source, target)]
    if not all(len(text.ids) for text in texts):
        raise InputError("one side is empty; give a text and its translation")
    lexicon = load_lexicon(folder)
    given, made = map(fold, texts, lexicon.alphabets)
    straight, following = (
        band_posteriors(Direction(given, made, bands[0]), lexicon.tables[0], 0, size)
        for bands in (
            straight_bands(given, made, folder.manifest["method"]["band power"]),
            following_bands(given, made, find_paths(texts[0], texts[1], lexicon, threads=1)),
        )
    )
    return Picture(straight, following, texts[0].tokens(0), texts[1].tokens(0))
