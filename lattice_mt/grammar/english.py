"""English inflection, by the grammar in grammars/english.

>>> inflect_many([("mouse", "noun"), ("big", "adjective")])
[{'plural': ['mice']}, {'comparative': ['bigger'], 'superlative': ['biggest']}]
"""

from collections.abc import Iterable

from lattice_mt.grammar.inflection import TAGS as TAGS
from lattice_mt.grammar.inflection import inflect_with, morphology
from lattice_mt.grammar.machine import Grammar


def english_grammar() -> Grammar:
    return morphology("english")


def inflect_many(words: Iterable[tuple[str, str]]) -> list[dict[str, list[str]]]:
    """For each (lemma, pos), the forms for each of `TAGS[pos]`, the usual one first. Both may be phrases."""
    return inflect_with("english", words)
