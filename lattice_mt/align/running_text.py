"""A corpus of running text, cut into the words that a dictionary would list."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lattice_mt.align.reading import corpus_lines, number_pairs
from lattice_mt.progress import log, track
from lattice_mt.text.corpus import Sentences, number_words, without_opening_capitals
from lattice_mt.text.languages import guess_language, language, seems_swapped, warn_if_foreign


def read_running_text(
    paths: Sequence[str | Path], source: str | None, target: str | None, encoding: str | None = None
) -> tuple[Sentences, Sentences, tuple[str, str]]:
    """The two sides of a corpus, tokenized, and their language codes.

    A language that is not given is guessed, and columns in the other order are swapped.
    """
    lines = corpus_lines(paths, encoding, (source, target) if source and target else ())
    pairs = [pair if all(pair) else ("", "") for pair in lines]  # a side alone, such as a title, is not counted
    left, right = [one for one, _ in pairs], [other for _, other in pairs]
    guessed = [guess_language([text for text in side if text]) for side in (left, right)]
    if seems_swapped(left, right, source or "", target or ""):
        left, right, guessed = right, left, guessed[::-1]
    codes = source or guessed[0], target or guessed[1]
    for texts, code in zip((left, right), codes, strict=True):
        warn_if_foreign(texts, code, f"{paths[0]}: the {code} side")
    log.info("Headwords in %s, glosses in %s", *(code.replace("und", "an unnamed language") for code in codes))
    return _tokenized(left, codes[0]), _tokenized(right, codes[1]), codes


def _tokenized(texts: list[str], code: str) -> Sentences:
    sample = "".join(texts[:500])
    if language(code).unspaced_script and 5 * sample.count(" ") > len(sample):  # it has been cut into words already
        return number_pairs((text, "") for text in texts)[0]
    tokenize = language(code).tokenize
    text, _ = without_opening_capitals(number_words(map(tokenize, track(texts, f"Tokenizing {code}"))))
    return _in_usual_case(text)


def _in_usual_case(text: Sentences) -> Sentences:
    """Words that differ only in case become one, spelled the commonest way."""
    counts = np.bincount(text.ids, minlength=len(text.words))
    usual = {text.words[word].lower(): text.words[word] for word in np.argsort(counts, kind="stable")}
    merged = number_words([[usual[word.lower()] for word in text.words]])
    return Sentences(merged.ids[text.ids], text.offsets, merged.words)
