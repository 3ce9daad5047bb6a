"""The Korean side of a table row.

학교  a word          가다/v  a verb           좋다/a  an adjective     =이다  the copula
=을   a particle      -었-    a prefinal       -다     a final ending   ∅      nothing
+님   joined to the word before                제+     joined to the word after
<안   goes in front of the last predicate      명/c    a counter, which is joined to digits
"""

import re
from functools import lru_cache
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.grammar.korean import conjugate

NOTHING = "∅"
PREDICATES = ("verb", "adjective", "copula")

_PLAIN_WORD = re.compile("[가-힣]+")
_LEMMA = re.compile("[가-힣]+다")
_TAGS = {"v": "verb", "a": "adjective"}
_MARKS = {"verb": "{}/v", "adjective": "{}/a", "copula": "={}", "particle": "={}", "preverb": "<{}"}
_MARKS |= {"unit": "{}/c", "prefinal": "-{}-", "final": "-{}"}
_KIND_BY_POS = {"verb": "verb", "adjective": "adjective", "adjectival": "adjective"}


class Morpheme(NamedTuple):
    text: str
    kind: str = "word"  # or unit, preverb, particle, prefinal, final, or one of PREDICATES
    joins_before: bool = False
    joins_after: bool = False


Korean = tuple[Morpheme, ...]


def parse_korean(cell: str, pos: str = "") -> Korean:
    """In a row for a verb or an adjective, a last word in 다 needs no tag."""
    if pos == "noun" and _PLAIN_WORD.fullmatch(cell):  # most rows, and start-up time is mostly spent here
        return (Morpheme(cell),)
    items = cell.split()
    if items == [NOTHING]:
        return ()
    found: list[Morpheme] = []
    for at, item in enumerate(items, 1):
        found += _parse_item(item, _KIND_BY_POS.get(pos, "word") if at == len(items) else "word")
    if pos == "counter" and found[0].kind == "word":
        found[0] = found[0]._replace(kind="unit")
    return tuple(found)


@lru_cache(maxsize=1 << 15)
def write_korean(korean: Korean) -> tuple[str, ...]:
    return tuple(
        "+" * before + _MARKS.get(kind, "{}").format(text) + "+" * after for text, kind, before, after in korean
    )


def predicate(lemma: str, kind: str, joins_before: bool = False) -> Korean:
    """하다 is always a morpheme of its own, so that one join covers 공부하다, 사용하다 and all the rest."""
    if lemma.endswith("하다") and len(lemma) > 2:
        return Morpheme(lemma[:-2], "word", joins_before), Morpheme("하다", kind, True)
    return (Morpheme(lemma, kind, joins_before),)


def _parse_item(item: str, usual_kind: str) -> Korean:
    if item == "=이다":
        return (Morpheme("이다", "copula"),)
    if item[0] in "=-<" and re.fullmatch("[가-힣]+-?", item[1:]):
        return (_bound(item),)
    before = len(item) > 1 and item.startswith("+")
    after = len(item) > 1 and item.endswith("+") and not item.endswith("++")  # as in C++
    text = item[before : len(item) - after]
    lemma, slash, tag = text.rpartition("/")
    if slash and lemma and tag == "c":
        return (Morpheme(lemma, "unit", before, after),)
    if slash and _LEMMA.fullmatch(lemma):
        if tag not in _TAGS:
            raise InputError(f"unknown tag /{tag} in {item}; write /v for a verb or /a for an adjective")
        return predicate(lemma, _TAGS[tag], before)
    if slash and tag in _TAGS:
        raise InputError(f"{lemma} is not a dictionary form; write one in Hangul that ends in 다, such as 가다/v")
    if usual_kind != "word" and _LEMMA.fullmatch(text):
        return predicate(text, usual_kind, before)
    return (Morpheme(text, "word", before, after),)


@lru_cache(maxsize=1 << 12)
def _bound(item: str) -> Morpheme:
    """A particle or an ending, once the conjugation grammar has shown that it knows it."""
    text = item[1:].removesuffix("-")
    if item[0] == "<":
        return Morpheme(text, "preverb")
    if item[0] == "=":
        conjugate("책", text, "noun")
        return Morpheme(text, "particle")
    kind, probe = ("prefinal", f"{text}+고") if item.endswith("-") else ("final", text)
    try:
        conjugate("먹다", probe, "verb")
    except InputError:
        conjugate("책이다", probe, "copula")
    return Morpheme(text, kind)
