"""Vietnamese: a token is a syllable, in one spelling however it was typed."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from lattice_mt.text import generic

_TONE = re.compile("[\u0300\u0301\u0303\u0309\u0323]")
_SYLLABLE = re.compile(
    "(qu|gi(?=[aăâeêoôơuư])|ngh?|[cgknpt]h|tr|[bcdđghklmnprstvx]?)([aăâeêioôơuưy]{1,3})(ch|n[gh]|[cmnpt])?", re.I
)
_FINAL_Y = re.compile("([hklmst])([yýỳỷỹỵ])")
_Y_AS_I = str.maketrans("yýỳỷỹỵ", "iíìỉĩị")
_ETH_AS_D = str.maketrans("Ðð\u0189", "ĐđĐ")  # look-alikes that old keyboards gave


def tokenize(text: str) -> list[str]:
    """Syllables and punctuation marks, with each tone mark in its traditional place."""
    return [token if token.isascii() else respell(token) for token in generic.tokenize(text)]


def keys(tokens: Sequence[str]) -> list[str]:
    """Each token in lower case, and with i for a final y that may be written either way."""
    return [_key(token) for token in tokens]


@lru_cache(1 << 16)
def respell(token: str) -> str:
    """Moves the tone mark to its traditional place (hoà → hòa), and mends Ð. Other words are left alone."""
    letters = unicodedata.normalize("NFD", token.translate(_ETH_AS_D))
    tones = _TONE.findall(letters)
    syllable = _SYLLABLE.fullmatch(unicodedata.normalize("NFC", _TONE.sub("", letters)))
    if not syllable or len(tones) > 1:
        return token
    onset, vowels, coda = syllable.groups("")
    marked = [at for at, vowel in enumerate(vowels.lower()) if vowel in "ăâêôơư"]
    if marked:
        bearer = marked[-1]
    elif coda:
        bearer = len(vowels) - 1
    else:
        bearer = (len(vowels) - 1) // 2  # the first of two vowels, or the middle of three
    return unicodedata.normalize("NFC", "".join([onset, vowels[: bearer + 1], *tones, vowels[bearer + 1 :], coda]))


def is_syllable(token: str) -> bool:
    """Whether a token could be Vietnamese, by its shape."""
    return bool(_SYLLABLE.fullmatch(unicodedata.normalize("NFC", _TONE.sub("", unicodedata.normalize("NFD", token)))))


def in_sentence_case(tokens: Sequence[str]) -> list[str]:
    """The tokens with the first capitalized, and the rest as far as their capitals mean something.

    Capitals mark names, unless the text is a headline or shouting. Then they mean nothing, and are removed.
    """
    rest = [token for token in tokens[1:] if token.isalpha()]
    meaningless = not any(token.islower() for token in rest) and (len(rest) > 2 or "".join(tokens).isupper())
    cased = [token.lower() for token in tokens] if meaningless else list(tokens)
    return [token.capitalize() if token.islower() else token for token in cased[:1]] + cased[1:]


@lru_cache(1 << 16)
def _key(token: str) -> str:
    word = token.lower()
    return word.translate(_Y_AS_I) if _FINAL_Y.fullmatch(word) else word  # lý and lí are one word
