"""English inflection, by the grammar in grammars/english.

>>> inflect_many([("mouse", "noun"), ("big", "adjective")])
[{'plural': ['mice']}, {'comparative': ['bigger'], 'superlative': ['biggest']}]
"""

from collections.abc import Iterable
from functools import cache

from lattice_mt.errors import InputError
from lattice_mt.grammar.loading import load_grammar
from lattice_mt.grammar.machine import Grammar
from lattice_mt.storage import shipped

TAGS = {
    "noun": ("plural",),
    "verb": ("present", "third", "past", "participle", "ing"),
    "adjective": ("comparative", "superlative"),
}


@cache
def english_grammar() -> Grammar:
    return load_grammar(shipped("grammars/english/english.grammar"))


def inflect_many(words: Iterable[tuple[str, str]]) -> list[dict[str, list[str]]]:
    """For each (lemma, pos), the forms for each of `TAGS[pos]`, the usual one first. Both may be phrases."""
    words = list(words)
    if unknown := {pos for _, pos in words} - TAGS.keys():
        raise InputError(f"unknown part of speech {min(unknown)!r}; use one of {', '.join(TAGS)}")
    outputs = iter(english_grammar().apply_many([f"{lemma}<{tag}>" for lemma, pos in words for tag in TAGS[pos]]))
    return [{tag: next(outputs) for tag in TAGS[pos]} for _, pos in words]
