"""Trains the katakana transliterator on the loan words and names that a phrase table holds."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import SequenceMatcher

from lattice_mt.align.aligner import align_sentences
from lattice_mt.align.words.symmetrize import USUAL_RULE
from lattice_mt.compute.kernels import Threads
from lattice_mt.decode.building import build_decoder
from lattice_mt.decode.decoder import Decoder
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.phrases.table import PhraseTable
from lattice_mt.systems.pivot.katakana import KATAKANA, letters_of
from lattice_mt.text.corpus import number_words

_LEAST_PAIRS = 300  # with fewer, a name is better left in its own letters
_MORA = re.compile(".[ァィゥェォャュョ]?")
_SILENT = re.compile("(?<=[aeiou])r(?![aeiou])|(?<=[csw])h|gh")
_SOUND_CLASSES = str.maketrans("cqxgzjlvfdm", "kkkkssrbhtn", "aeiouwy")


def train_katakana(table: PhraseTable, threads: Threads) -> Decoder | None:
    pairs = list(_borrowed_words(table))
    if len(pairs) < _LEAST_PAIRS:
        return None
    letters = number_words(letters_of(word) for word, _ in pairs)
    morae = number_words(_MORA.findall(katakana) for _, katakana in pairs)
    links = align_sentences(letters, morae, symmetrize=USUAL_RULE, threads=threads)
    return build_decoder(letters, morae, links, PhraseLimits(6, 5, 10), compile_model(estimate(morae, 4)))


def _borrowed_words(table: PhraseTable) -> Iterator[tuple[str, str]]:
    """Words whose translation is in katakana, and sounds like them."""
    for word in filter(re.compile("[a-z]{3,}").fullmatch, table.source.words):
        for translation in filter(KATAKANA.fullmatch, map("".join, table.translations([word], 3))):
            heard = "".join(unicodedata.name(kana).split()[-1] for kana in translation if kana not in "ーッ").lower()
            if SequenceMatcher(None, _consonants(word), _consonants(heard)).ratio() >= 0.8:
                yield word, translation
                break


def _consonants(word: str) -> str:
    word = _SILENT.sub("", word.replace("ph", "f").replace("th", "s").replace("x", "ks"))
    return re.sub(r"(.)\1", r"\1", re.sub("c(?=[eiy])", "s", word).translate(_SOUND_CLASSES))
