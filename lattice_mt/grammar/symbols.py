"""Between text as people write it and the symbols on a grammar's arcs.

A label is a code point, so a string of symbols is a `str`. A Hangul syllable is its letters (한 is ㅎㅏㄴ),
a tag such as <past> is one private-use character, and OTHER stands for any character that the grammar never mentions.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, cached_property

import pynini
from pywrapfst import Arc, SymbolTable

FIRST_TAG = 0xF0000
OTHER = 0xFFFFD
TAG = re.compile(r"<[^\W\d][\w-]*>")

ONSETS = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ"
VOWELS = "ㅏㅐㅑㅒㅓㅔㅕㅖㅗㅘㅙㅚㅛㅜㅝㅞㅟㅠㅡㅢㅣ"
CODAS = "ㄱㄲㄳㄴㄵㄶㄷㄹㄺㄻㄼㄽㄾㄿㅀㅁㅂㅄㅅㅆㅇㅈㅊㅋㅌㅍㅎ"
_SYLLABLE = re.compile(f"([{ONSETS}][{VOWELS}](?:[{CODAS}](?![{VOWELS}]))?)")


def split_syllables(text: str) -> str:
    """The text with each Hangul syllable as its letters."""
    return unicodedata.normalize("NFC", text).translate(_letters_of())


def join_syllables(letters: str) -> str:
    """The text with its Hangul letters joined into syllables.

    A consonant begins a syllable if a vowel follows it, and otherwise closes the syllable before it.
    """
    pieces = _SYLLABLE.split(letters)
    pieces[1::2] = map(_syllable_of().__getitem__, pieces[1::2])
    return "".join(pieces)


@cache
def _syllable_of() -> dict[str, str]:
    spellings = [onset + vowel + coda for onset in ONSETS for vowel in VOWELS for coda in ("", *CODAS)]
    return {letters: chr(code) for code, letters in enumerate(spellings, ord("가"))}


@cache
def _letters_of() -> list[int | str]:
    """A table for `str.translate`, which reads a list faster than a dict."""
    table: list[int | str] = [*range(ord("가")), *_syllable_of()]
    for first, letters in ((0x1100, ONSETS), (0x1161, VOWELS), (0x11A8, CODAS)):  # the conjoining jamo
        table[first : first + len(letters)] = letters
    return table


class Alphabet:
    """The characters and tags that a grammar mentions."""

    def __init__(self, letters: Iterable[str], tags: Sequence[str]) -> None:
        self.letters = "".join(sorted(set(letters)))
        self.tags = {tag: chr(label) for label, tag in enumerate(tags, FIRST_TAG)}
        self.symbols = frozenset(self.letters) | frozenset(self.tags.values())

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Alphabet":
        distinct = set(texts)
        tags = sorted({tag for text in distinct for tag in TAG.findall(text)})
        return cls((letter for text in distinct for letter in split_syllables(TAG.sub("", text))), tags)

    @cached_property
    def labels(self) -> list[int]:
        return [*sorted(map(ord, self.symbols)), OTHER]

    def encode(self, text: str) -> str:
        text = unicodedata.normalize("NFC", text)
        if "<" in text:
            for tag, symbol in self.tags.items():
                text = text.replace(tag, symbol)
        return text.translate(_letters_of())

    def decode(self, symbols: str) -> str:
        return self.name_tags(join_syllables(symbols))

    def name_tags(self, text: str) -> str:
        for tag, symbol in self.tags.items():
            text = text.replace(symbol, tag)
        return text.replace(chr(OTHER), "<other>")

    def reader(self, symbols: str) -> pynini.Fst:
        """The one path that maps `symbols` to the grammar's labels. It can be composed with any of its rules."""
        if self.symbols.issuperset(symbols):
            return pynini.accep(pynini.escape(symbols), token_type="utf8")
        path = pynini.Fst()
        path.add_states(len(symbols) + 1)
        path.set_start(0)
        path.set_final(len(symbols))
        for at, symbol in enumerate(symbols):
            path.add_arc(at, Arc(ord(symbol), ord(symbol) if symbol in self.symbols else OTHER, 0, at + 1))
        return path

    def symbol_table(self) -> SymbolTable:
        table = SymbolTable("grammar")
        table.add_symbol("<epsilon>", 0)
        for letter in self.letters:
            visible = letter.isprintable() and not letter.isspace()
            table.add_symbol(letter if visible else f"<U+{ord(letter):04X}>", ord(letter))
        for tag, symbol in self.tags.items():
            table.add_symbol(tag, ord(symbol))
        table.add_symbol("<other>", OTHER)
        return table
