"""The forms of lemmas, by any shipped grammar that rewrites `lemma<tag>` for the tags below."""

from collections.abc import Iterable
from functools import cache

from lattice_mt.errors import InputError
from lattice_mt.grammar.loading import load_grammar, shipped_grammars
from lattice_mt.grammar.machine import Grammar

TAGS = {
    "noun": ("plural",),
    "verb": ("present", "third", "past", "participle", "ing"),
    "adjective": ("comparative", "superlative"),
}


@cache
def morphology(name: str) -> Grammar:
    """The grammar that a `Language` names as its morphology."""
    return load_grammar(shipped_grammars()[name])


def inflect_with(name: str, words: Iterable[tuple[str, str]]) -> list[dict[str, list[str]]]:
    """For each (lemma, pos), the forms that grammar `name` has for each of `TAGS[pos]`, the usual one first."""
    words = list(words)
    if unknown := {pos for _, pos in words} - TAGS.keys():
        raise InputError(f"unknown part of speech {min(unknown)!r}; use one of {', '.join(TAGS)}")
    outputs = iter(morphology(name).apply_many([f"{lemma}<{tag}>" for lemma, pos in words for tag in TAGS[pos]]))
    return [{tag: next(outputs) for tag in TAGS[pos]} for _, pos in words]
