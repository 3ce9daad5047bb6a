"""Documents in, sentence pairs out, with a report on each document."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lattice_mt.align.documents.baseline import TermPair
from lattice_mt.align.documents.pairing import Pairing, Settings, pair_documents
from lattice_mt.compute.kernels import Threads
from lattice_mt.errors import InputError
from lattice_mt.progress import log, stage, track
from lattice_mt.text import characters
from lattice_mt.text.corpus import Sentences, number_words
from lattice_mt.text.documents import Document
from lattice_mt.text.tables import tsv_row
from lattice_mt.text.tmx import Unit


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


def pair(
    documents: Sequence[Document], settings: Settings, dictionary: Sequence[TermPair] = (), threads: Threads = None
) -> Paired:
    """The documents as characters, with the pieces that translate each other. Each that is left out gets a warning."""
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
