"""Latin words into katakana, by the same phrases ∘ LM search, over letters."""

import re
from functools import lru_cache

import numpy as np

from lattice_mt.decode import features
from lattice_mt.decode.decoder import Decoder, decode
from lattice_mt.decode.options import Pruning
from lattice_mt.fst.lattice import Lattice
from lattice_mt.model.folder import Folder
from lattice_mt.model.weights import PHRASES
from lattice_mt.systems.order.bridges import Transliterate
from lattice_mt.systems.phrasal import load_decoder, save_decoder
from lattice_mt.text import japanese

KATAKANA = re.compile("[ァ-ヴー]{2,}")
_WEIGHTS = np.array([(PHRASES | {"words": -0.9, "copied": 20.0})[name] for name in features.NAMES])
_PRUNING = Pruning(beam=20, margin=6.0, options=10, distortion_limit=0)


def transliterator(decoder: Decoder) -> Transliterate:
    """A function from a word to its katakana, and whether that is a known Japanese word, which wins a close call."""

    @lru_cache(1 << 14)
    def transliterate(word: str) -> tuple[str, bool]:
        letters = letters_of(word.lower())
        found = decode(decoder, Lattice.from_tokens(letters, letters, decoder.table.source), _WEIGHTS, _PRUNING, 8)
        close = np.flatnonzero(found.paths.costs < found.paths.costs[0] + 1.5).tolist()
        spellings = ["".join(found.words(path)) for path in close]
        spellings = [spelling for spelling in spellings if KATAKANA.fullmatch(spelling)]
        known = next(filter(japanese.is_listed, spellings), "")
        return known or next(iter(spellings), ""), bool(known)

    return transliterate


def save_katakana(decoder: Decoder | None, folder: Folder) -> None:
    """Saves a transliterator's decoder, if the corpus was large enough to give one."""
    if decoder:
        save_decoder(decoder, folder, "katakana.")


def load_katakana(folder: Folder) -> Transliterate | None:
    """The transliterator that `save_katakana` saved."""
    exists = (folder.path / "katakana.lm.arcs.npy").exists()
    return transliterator(load_decoder(folder, "katakana.")) if exists else None


def letters_of(word: str) -> list[str]:
    """A word as the transliterator's tokens. The last letter is marked, since English is often silent there."""
    return [*word[:-1], word[-1] + "$"]
