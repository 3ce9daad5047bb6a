"""Japanese: words by fugashi and UniDic, joined again without spaces."""

import threading
import unicodedata
import weakref
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

import regex

from lattice_mt.text import generic

SCRIPT = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}ー]")

_ODD_WIDTH = regex.compile("[０-９Ａ-Ｚａ-ｚ｡-ﾟ]+")
_WHOLE = regex.compile(rf"((?a:{generic.ADDRESS})|[0-9]+(?:[.,:/][0-9]+)*)")
_SPACED = regex.compile(r"[[\p{L}\p{M}\p{N}]--[\p{Han}\p{Hiragana}\p{Katakana}ー]]", regex.V1)
_local = threading.local()
_spare: list[Any] = []  # the taggers of threads that have ended


class _Loan:
    """A tagger, for as long as its thread lives. fugashi never unmaps its dictionary, so it is then lent again."""

    def __init__(self) -> None:
        try:
            self.tagger = _spare.pop()
        except IndexError:
            import fugashi
            import unidic_lite

            folder = Path(unidic_lite.DICDIR)
            self.tagger = fugashi.Tagger(f'-d "{folder}" -r "{folder / "mecabrc"}" -Owakati')
        weakref.finalize(self, _spare.append, self.tagger)


def tagger() -> Any:
    """This thread's fugashi tagger."""
    if not hasattr(_local, "loan"):
        _local.loan = _Loan()
    return _local.loan.tagger


def is_listed(word: str, origin: str | None = None) -> bool:
    """Whether UniDic has this as one word, and if asked, of this origin (漢 for Sino-Japanese)."""
    nodes = tagger()(word)
    return len(nodes) == 1 and not nodes[0].is_unk and origin in (None, nodes[0].feature.goshu)


def normalize(text: str) -> str:
    """Half-width kana become full-width, and full-width letters and digits ASCII. Punctuation stays."""
    text = _ODD_WIDTH.sub(lambda run: unicodedata.normalize("NFKC", run[0]), text)
    return unicodedata.normalize("NFC", text)


def tokenize(text: str) -> list[str]:
    tokens: list[str] = []
    for at, part in enumerate(_WHOLE.split(normalize(text))):
        tokens += [part] if at % 2 else tagger().parse(part).split()
    return tokens


def join(tokens: Sequence[str]) -> str:
    """No spaces, except between two words of a script that needs them, and around an address."""
    parts = list(tokens[:1])
    for before, token in pairwise(tokens):
        apart = (_SPACED.match(token) and _SPACED.match(before[-1:])) or "://" in before or "://" in token
        parts.append(" " + token if apart else token)
    return "".join(parts)


def in_myriads(value: Decimal) -> str:
    """A large whole number as Japanese groups it: 2500000 is 250万."""
    if value != int(value) or not 0 < value < 10**16:
        return f"{value:f}"
    groups = ((int(value) // 10**power % 10**4, mark) for power, mark in ((12, "兆"), (8, "億"), (4, "万"), (0, "")))
    return "".join(f"{group}{mark}" for group, mark in groups if group)
