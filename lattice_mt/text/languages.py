"""What the rest of the program needs to know about a language."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.text import english, generic, japanese, vietnamese


class Language(NamedTuple):
    code: str
    tokenize: Callable[[str], list[str]]
    keys: Callable[[Sequence[str]], list[str]]  # each token as tables and dictionaries spell it
    join: Callable[[Sequence[str]], str]
    space: str = " "  # what goes between sentences

    def lookup_form(self, text: str) -> list[str]:
        return self.keys(self.tokenize(text))


_LANGUAGES = {
    "en": Language("en", english.tokenize, english.keys, english.join),
    "ja": Language("ja", japanese.tokenize, generic.keys, japanese.join, space=""),
    "vi": Language("vi", vietnamese.tokenize, vietnamese.keys, generic.join),
}


def language(code: str) -> Language:
    """The language with this code. One that we have no module for is split at spaces and punctuation."""
    if not re.fullmatch(r"[a-z]{2,3}([-_][A-Za-z0-9]+)*", code):
        raise InputError(f"{code!r} is not a language code; use one such as vi, en, ja or ko")
    return _LANGUAGES.get(code) or Language(code, generic.tokenize, generic.keys, generic.join)
