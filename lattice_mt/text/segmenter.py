"""Groups Vietnamese syllables into words, and tags the words, with pyvi's models.

Importing pyvi loads scikit-learn, which takes seconds. So we take the CRFs out of its model files, and run
them with crfsuite. The attribute names below are the ones that they were trained with.
"""

import pickletools
import string
import threading
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# pyvi's tags, the commonest first.
_UNIVERSAL = {
    "N": "NOUN",
    "V": "VERB",
    "A": "ADJ",
    "R": "ADV",
    "E": "ADP",
    "Np": "PROPN",
    "P": "PRON",
    "M": "NUM",
    "C": "SCONJ",
    "Nc": "NOUN",
    "L": "DET",
    "T": "PART",
    "X": "ADV",
    "Nu": "NOUN",
    "Ny": "PROPN",
    "F": "PUNCT",
    "I": "INTJ",
    "S": "NOUN",
    "B": "NOUN",
}
_LEAST_CHANCE = 0.01
_MARKS = frozenset([*string.punctuation, "..."])
_SHAPES_SEEN = {  # of the word at each distance
    -2: [".isupper()"],
    -1: ["[:1].isdigit()", "[:3].isupper()"],
    0: ["[:1].isdigit()", "[:3].isupper()"],
    1: ["[:1].isdigit()", ".isupper()"],
    2: [".isupper()"],
}
_CRFS: dict[str, bytes] = {}  # crfsuite keeps no reference of its own to the model that it reads
_local = threading.local()


def word_starts(syllables: Sequence[str]) -> list[bool]:
    """For each syllable, whether a word begins there."""
    if not syllables:
        return []
    labels = _tagger("pyvi3").tag(_attributes(syllables))
    return [
        at == 0 or label != "I_W" or not _may_join(syllables[at - 1], syllables[at]) for at, label in enumerate(labels)
    ]


def tag(words: Sequence[Sequence[str]]) -> list[dict[str, float]]:
    """For each word, given as its syllables, the probability of each universal tag that it may have here."""
    if not words:
        return []
    tagger = _tagger("pyvipos3")
    tagger.set(_tag_attributes(["_".join(word) for word in words]))
    found: list[dict[str, float]] = []
    for at, best in enumerate(tagger.tag()):
        chances, left = dict[str, float](), 1.0
        for label in dict.fromkeys([best, *_UNIVERSAL]):
            chance = tagger.marginal(label, at)
            if chance > _LEAST_CHANCE:
                chances[_UNIVERSAL[label]] = chances.get(_UNIVERSAL[label], 0.0) + chance
            if (left := left - chance) < _LEAST_CHANCE:
                break
        found.append(chances)
    return found


def _may_join(left: str, right: str) -> bool:
    return left[0].isalpha() and right[0].isalpha() and (left[0].isupper() or not right[0].isupper())


def _attributes(syllables: Sequence[str]) -> list[list[str]]:
    compounds = _compounds()
    lower = [syllable.lower() for syllable in syllables]
    rows = [["bias", "word.isdigit()"] if syllable.isdigit() else ["bias"] for syllable in syllables]
    for at, syllable in enumerate(syllables):
        facts = ["word.lower():" + lower[at]]
        if syllable.istitle():
            facts.append("word.istitle()")
        if syllable.isupper():
            facts.append("word.isupper()")
        rows[at] += facts
        if at > 0:
            rows[at - 1] += ["+1:" + fact for fact in facts]
        if at + 1 < len(rows):
            rows[at + 1] += ["-1:" + fact for fact in facts]
        for reach, name in ((1, "bi_gram"), (2, "tri_gram")):
            if at + reach < len(rows) and " ".join(lower[at : at + reach + 1]) in compounds:
                rows[at].append(f"+{reach}:word.{name}()")
                rows[at + reach].append(f"-{reach}:word.{name}()")
    return rows


def _tag_attributes(words: Sequence[str]) -> list[list[str]]:
    rows = [["bias"] + ["word.isdigit()"] * word.isdigit() + ["word.isfiltered"] * (word in _MARKS) for word in words]
    rows[0].append("BOS")
    rows[-1].append("EOS")
    for at, word in enumerate(words):
        shapes = {
            "[:1].isdigit()": word[:1].isdigit(),
            "[:3].isupper()": word[:3].isupper(),
            ".isupper()": word.isupper(),
        }
        facts = ["word.lower():" + word.lower()] + ["word.istitle()"] * word.istitle()
        for offset, asked in _SHAPES_SEEN.items():
            if 0 <= at - offset < len(rows):
                own = facts + [f"word{shape}" for shape in asked if shapes[shape]]
                rows[at - offset] += [f"{offset:+}:{fact}" for fact in own] if offset else own
    return rows


def _tagger(name: str) -> Any:
    """This thread's own, for one of pyvi's models."""
    if not hasattr(_local, name):
        import pycrfsuite

        setattr(_local, name, pycrfsuite.Tagger())
        getattr(_local, name).open_inmemory(_crf(name))
    return getattr(_local, name)


def _crf(name: str) -> bytes:
    if name in _CRFS:
        return _CRFS[name]
    # The pickle is only scanned, never run. It holds the crfsuite file as bytes, or as one Latin-1 string.
    values = (value for _, value, _ in pickletools.genops((_models() / f"{name}.pkl").read_bytes()))
    crf = next(value for value in values if isinstance(value, str | bytes) and value[:4] in ("lCRF", b"lCRF"))
    return _CRFS.setdefault(name, crf.encode("latin-1") if isinstance(crf, str) else crf)


@cache
def _compounds() -> frozenset[str]:
    return frozenset((_models() / "words.txt").read_text("utf-8").split("\n"))


def _models() -> Path:
    package = find_spec("pyvi")
    assert package and package.origin
    return Path(package.origin).parent / "models"
