"""The forms of lemmas, by any shipped grammar that rewrites `lemma<tag>` for the tags below."""

from collections.abc import Iterable
from functools import cache, lru_cache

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


def lemmas_of(name: str, word: str, pos: str) -> list[str]:
    """The lemmas with this part of speech of which grammar `name` makes `word`, the likeliest first."""
    readings = (output.text.removesuffix(">").rpartition("<") for output in morphology(name).apply(word, up=True))
    return [lemma for lemma, _, tag in readings if tag in TAGS[pos] and lemma != word]


@lru_cache(1 << 16)
def form_of(name: str, predicate: str) -> str | None:
    """The usual form that grammar `name` gives for a lemma with its tags, or None if it gives none."""
    try:
        return next((output.text for output in morphology(name).apply(predicate, limit=1)), None)
    except InputError:  # it is too long, or is no text
        return None
