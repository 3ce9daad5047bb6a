"""A user's glossary: source terms whose translation is settled, whatever the model thinks."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.text.languages import Language, seems_swapped
from lattice_mt.text.tables import read_pairs


class Glossary(NamedTuple):
    terms: Mapping[tuple[str, ...], str] = {}  # by the source term's lookup keys
    longest: int = 0


class Glossed(NamedTuple):
    """A sentence in which each term has become one token, with an empty key that no table matches."""

    tokens: list[str]
    keys: list[str]
    fixed: dict[int, str]  # the translation of the token at each such place


def make_glossary(terms: Mapping[str, str], source: Language) -> Glossary:
    keyed = {tuple(source.lookup_form(term)): translation for term, translation in terms.items()}
    return Glossary(keyed, max(map(len, keyed), default=0))


def read_terms(path: str | Path, source: Language, target: Language, encoding: str | None = None) -> dict[str, str]:
    """Rows of `term TAB translation`."""
    pairs = read_pairs([path], source.code, target.code, encoding)
    swapped = seems_swapped([pair.source for pair in pairs], [pair.target for pair in pairs], source.code, target.code)
    terms: dict[str, str] = {}
    for line, *sides in pairs:
        term, translation = reversed(sides) if swapped else sides
        if terms.setdefault(term, translation) != translation:
            raise InputError(f"{term!r} already has the translation {terms[term]!r}; keep one", path, line)
    return terms


def apply_glossary(tokens: Sequence[str], source: Language, glossary: Glossary) -> Glossed:
    """From left to right, the longest term wins."""
    keys = source.keys(tokens)
    if not glossary.terms:
        return Glossed(list(tokens), keys, {})
    glossed, start = Glossed([], [], {}), 0
    while start < len(keys):
        ends = range(min(start + glossary.longest, len(keys)), start, -1)
        end = next((end for end in ends if tuple(keys[start:end]) in glossary.terms), None)
        if end:
            glossed.fixed[len(glossed.keys)] = glossary.terms[tuple(keys[start:end])]
        glossed.tokens.append(source.join(tokens[start:end]) if end else tokens[start])
        glossed.keys.append("" if end else keys[start])
        start = end or start + 1
    return glossed
