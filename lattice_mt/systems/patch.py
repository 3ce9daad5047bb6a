"""Replaces the words that a system left untranslated: "He found a 誤植" becomes "He found a misprint".

A word is untranslated if it is in the source's script and is no word of the target. It is replaced only if the
probabilities of its glosses add up to enough, and everything else on the line stays as it was.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import regex

from lattice_mt.dictionary.read import Dictionary, Entry
from lattice_mt.lm.acceptor import compile_model
from lattice_mt.lm.arpa import read_arpa
from lattice_mt.lm.binary import is_kenlm_binary, load_kenlm
from lattice_mt.model.folder import open_folder
from lattice_mt.systems.phrasal import load_lm
from lattice_mt.text import japanese
from lattice_mt.text.languages import Language

MIN_CONFIDENCE = 0.3
LM_WEIGHT = 0.5
MAX_GLOSSES = 8
MAX_HEADWORD_TOKENS = 6
CONTEXT = 80  # characters on either side of a word that the language model reads

_UNSPACED = ("ja", "zh")
_JAPANESE, _KOREAN = r"[\p{Han}\p{Hiragana}\p{Katakana}ーｰﾞﾟ]", r"\p{Hangul}"
_LETTER = rf"[[\p{{L}}\p{{M}}\p{{N}}_]--{_JAPANESE}--{_KOREAN}]"
_WORDS = {
    "ja": regex.compile(f"{_JAPANESE}+"),
    "zh": regex.compile(f"{_JAPANESE}+"),
    "ko": regex.compile(f"{_KOREAN}+"),
}
_SPACED_WORD = regex.compile(rf"{_LETTER}+(?:['’./@-]{_LETTER}+|://{_LETTER}+)*", regex.V1)
_HIRAGANA = regex.compile(r"\p{Hiragana}+")

Glosses = list[tuple[str, float]]  # the likeliest first


class Fluency(NamedTuple):
    cost: Callable[[Sequence[str]], float]
    words: Container[str]


class Patcher(NamedTuple):
    source: Language
    target: Language
    glosses: dict[str, Glosses]
    target_words: Container[str]
    fluency: Fluency | None


class Patched(NamedTuple):
    text: str
    replaced: list[tuple[str, str]]
    left: list[str]  # untranslated words that we were unsure of


class _Gap(NamedTuple):
    start: int
    end: int
    glosses: Glosses


def make_patcher(
    dictionaries: Sequence[Dictionary],
    source: Language,
    target: Language,
    fluency: Fluency | None = None,
    min_confidence: float = MIN_CONFIDENCE,
) -> Patcher:
    """What `patch_line` needs: the likeliest glosses of each headword that reaches `min_confidence`.

    The first dictionary that is sure of a word speaks for it. One with no probabilities is taken at its word.
    """
    glosses: dict[str, Glosses] = {}
    for dictionary in dictionaries:
        listed = defaultdict(list)
        for entry in dictionary.entries:
            if entry.gloss:
                listed[_key(entry.headword)].append(entry)
        for key, entries in listed.items():
            chances = _chances(entries)
            if key not in glosses and sum(chance for _, chance in chances) >= max(min_confidence - 1e-9, 1e-9):
                glosses[key] = chances[:MAX_GLOSSES]
    words = {word for dictionary in dictionaries for entry in dictionary.entries for word in _key(entry.gloss).split()}
    return Patcher(source, target, glosses, words, fluency)


def _chances(entries: Sequence[Entry]) -> Glosses:
    """Entries with no probability share one by their ranks."""
    by_rank = sum(1 / (1 + entry.rank) for entry in entries)
    chances: dict[str, float] = defaultdict(float)
    for entry in entries:
        chances[entry.gloss] += 1 / (1 + entry.rank) / by_rank if entry.probability is None else entry.probability
    return sorted(((gloss, chance) for gloss, chance in chances.items() if chance), key=lambda one: -one[1])


def load_fluency(path: str | Path, encoding: str | None = None) -> Fluency:
    """A language model to choose among glosses, from an ARPA file, a KenLM binary or a model's folder."""
    if Path(path).is_dir():
        model = load_lm(open_folder(path))
    elif is_kenlm_binary(path):
        return Fluency(load_kenlm(path), ())
    else:
        model = compile_model(read_arpa(path, encoding))
    return Fluency(model.cost, model.symbols.ids)


def patch_line(patcher: Patcher, line: str, original: str | None = None) -> Patched:
    """A line with its untranslated words replaced, and lists of those that were and were not.

    With the `original` that was translated, only words that came from it are touched.
    """
    if patcher.source.base in _UNSPACED:
        gaps = list(_unspaced_gaps(patcher, line))
    else:
        gaps = list(_spaced_gaps(patcher, line, original))
    if original is not None:
        gaps = [gap for gap in gaps if _key(line[gap.start : gap.end]) in _key(original)]
    text, replaced, done = "", [], 0
    for gap in gaps:
        if gap.glosses:
            before, after = text + line[done : gap.start], line[gap.end : gap.end + CONTEXT]
            gloss = _choose(patcher, before[-CONTEXT:], gap.glosses, after)
            replaced.append((line[gap.start : gap.end], gloss))
            text, done = before + _fitted(patcher.target, before[-CONTEXT:], gloss, after), gap.end
    return Patched(text + line[done:], replaced, [line[gap.start : gap.end] for gap in gaps if not gap.glosses])


def _key(text: str) -> str:
    return " ".join(japanese.normalize(text).casefold().replace("_", " ").split())


def _unspaced_gaps(patcher: Patcher, line: str) -> Iterator[_Gap]:
    for run in _WORDS["ja"].finditer(line):
        tokens = patcher.source.tokenize(run[0])
        if "".join(tokens) != run[0]:  # the tokenizer respelled it, so its tokens have no places in the line
            tokens = [run[0]]
        spans = list(pairwise(accumulate(map(len, tokens), initial=run.start())))
        gaps = [gap if gap.glosses else _by_lemma(patcher, line, gap) for gap in _longest_matches(patcher, line, spans)]
        # Half of a compound is no translation. A particle left over does not matter.
        if all(gap.glosses or _HIRAGANA.fullmatch(line[gap.start : gap.end]) for gap in gaps):
            yield from gaps
        else:
            yield _Gap(run.start(), run.end(), [])


def _by_lemma(patcher: Patcher, line: str, gap: _Gap) -> _Gap:
    words = japanese.tagger()(line[gap.start : gap.end]) if patcher.source.base == "ja" else []
    lemma = words[0].feature.orthBase if len(words) == 1 else None
    return gap._replace(glosses=patcher.glosses.get(lemma or "", []))


def _spaced_gaps(patcher: Patcher, line: str, original: str | None) -> Iterator[_Gap]:
    spans = [word.span() for word in _WORDS.get(patcher.source.base, _SPACED_WORD).finditer(line)]
    shared_script = patcher.source.base not in _WORDS and patcher.target.base not in _WORDS
    lm_words = patcher.fluency.words if patcher.fluency else ()

    def is_native(word: str) -> bool:
        if word.isdigit() or word in patcher.target_words or word in lm_words:
            return True
        # Many Vietnamese syllables spell English words, so a plain one needs more evidence than the dictionary's.
        return shared_script and patcher.source.base == "vi" and word.isascii() and original is None and not lm_words

    for gap in _longest_matches(patcher, line, spans):
        key = _key(line[gap.start : gap.end])
        if not all(map(is_native, key.split())) and (gap.glosses or not (shared_script and key.isascii())):
            yield gap


def _longest_matches(patcher: Patcher, line: str, spans: list[tuple[int, int]]) -> Iterator[_Gap]:
    first = 0
    while first < len(spans):
        for last in range(min(len(spans), first + MAX_HEADWORD_TOKENS) - 1, first - 1, -1):
            if glosses := patcher.glosses.get(_key(line[spans[first][0] : spans[last][1]]), []):
                break
        yield _Gap(spans[first][0], spans[last][1], glosses)
        first = last + 1


def _choose(patcher: Patcher, before: str, glosses: Glosses, after: str) -> str:
    if not (fluency := patcher.fluency) or len(glosses) == 1:
        return glosses[0][0]

    def cost(gloss: tuple[str, float]) -> float:
        tokens = patcher.target.tokenize(before + _fitted(patcher.target, before, gloss[0], after) + after)
        # The model may have been trained in lower case, or without the capitals that open sentences.
        lowered = [
            token.lower() if token.lower() in fluency.words and (at == 0 or token not in fluency.words) else token
            for at, token in enumerate(tokens)
        ]
        return LM_WEIGHT * fluency.cost(lowered) - math.log(gloss[1])

    return min(glosses, key=cost)[0]


def _fitted(target: Language, before: str, gloss: str, after: str) -> str:
    """The gloss with the capital and the spaces that its place calls for."""
    if not before.strip(' \t"“‘('):
        gloss = gloss[:1].upper() + gloss[1:]
    if target.base in _UNSPACED:
        return gloss
    joins_after = after[:1].isalnum() and target.base != "ko"  # a Korean particle is written solid
    return (" " if before[-1:].isalnum() else "") + gloss + (" " if joins_after else "")
