"""Tokenizing for any language that puts spaces between its words."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import regex

ADDRESS = r"""(?:(?i:https?|ftp)://|(?i:www)\.)[^\s<>"]*[^\s<>".,;:!?)\]'”’]|\w[\w.+-]{0,63}@[\w-]+(?:\.[\w-]+)+"""
_NUMBER = r"\d+(?:[.,:/-]\d+)+"  # also dates, times and scores
_CODE = r"\[[!-Z^-~]{1,40}\]|(?:[A-Za-z]:|\w{1,40})?(?:\\\w[\w.-]*)+(?<!\.)"  # [12], [name], C:\dir\file
_INITIALS = r"(?:\p{L}\.){2,}"
_WORD = r"[\p{L}\p{N}][\p{L}\p{M}\p{N}_]*"
_TOKEN = regex.compile(rf"{ADDRESS}|{_CODE}|{_NUMBER}|{_INITIALS}|{_WORD}(?:['-]{_WORD})*|\.\.\.|(?=\S)\X")
_ORDINARY = regex.compile(
    r"""(?:\p{L}[\p{L}\p{M}\p{N}'.-]*|\d{1,2}|\d+\p{L}+|'\p{L}+|[.,!?:;"'%$、。！？「」-]|\.\.\.)"""
)
_MARKS = regex.compile("[\u0300-\u036f]")
INVISIBLE = regex.compile(r"[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_PLAIN_FORMS = {0x2018: "'", 0x2019: "'", 0x201C: '"', 0x201D: '"', 0x2026: "..."}
_PLAIN_FORMS |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width ASCII

CLAUSE_MARKS = frozenset(',;:.!?"(')
PAUSES = (". ", "; ", ", ", "、", " ")

_SENTENCE_END = regex.compile(
    r"""(?<!\b(?:\p{Lu}|Mrs?|Ms|Dr|Prof|St|Mt|vs|No|T[Pp]|Th[Ss]|P?GS|TS|BS|^\d+))[.!?…]++["'”’)]*\s+(?=["'“‘(]?[\p{Lu}\p{Hangul}])"""
    r"""|[。！？]++(?![」』）”"]|と|って)\s*"""
)


class Rewording(NamedTuple):
    """What is to stand in place of `text[start:end]`: an inflected `predicate`, if there is one, and the `rest`."""

    start: int
    end: int
    predicate: str  # a lemma and tags, as the language's morphology takes them
    rest: str


def tokenize(text: str) -> list[str]:
    """Words and punctuation marks. Numbers, dates, addresses, paths, [tags] and emoji stay whole."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", INVISIBLE.sub("", text)).translate(_PLAIN_FORMS)
    return [token for chunk in text.split() for token in ([chunk] if chunk.isalpha() else _TOKEN.findall(chunk))]


def keys(tokens: Sequence[str]) -> list[str]:
    return [token.lower() for token in tokens]


def word_starts(tokens: Sequence[str]) -> list[bool]:
    """Every token is a word."""
    return [True] * len(tokens)


def tag(words: Sequence[Sequence[str]]) -> list[dict[str, float]]:
    """With no tagger, any word may have any of the open parts of speech."""
    open_tags = {"NOUN": 0.4, "VERB": 0.3, "ADJ": 0.15, "ADV": 0.1, "PROPN": 0.05}
    return [open_tags if word[0][0].isalpha() else {"NUM" if word[0][0].isdigit() else "PUNCT": 1.0} for word in words]


def without_diacritics(text: str) -> str:
    """The text as it is typed with no accents or tone marks, and with d for đ."""
    return text if text.isascii() else _MARKS.sub("", unicodedata.normalize("NFD", text)).replace("đ", "d")


def is_verbatim(token: str) -> bool:
    """Whether a token should reach the output untouched: a long number, an address, a bracket, a symbol.

    A corpus has each of these too seldom for its phrases to be trusted with them.
    """
    return not _ORDINARY.fullmatch(token)


def join(tokens: Sequence[str]) -> str:
    parts, glued, in_quotes = [], True, False
    for token in tokens:
        closes = token in (".", ",", "!", "?", ":", ";", ")", "]", "%", "...") or (token == '"' and in_quotes)
        parts.append(token if glued or closes else " " + token)
        in_quotes ^= token == '"'
        glued = token in ("(", "[", "$") or (token == '"' and in_quotes)
    return "".join(parts)


def split_sentences(text: str) -> list[str]:
    cuts = [0, *(end.end() for end in _SENTENCE_END.finditer(text)), len(text)]
    return [sentence for start, end in pairwise(cuts) if (sentence := text[start:end].strip())]
