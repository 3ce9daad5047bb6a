"""A dictionary as word pairs for an aligner to start from."""

from collections import defaultdict
from pathlib import Path

from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.languages import guess_language


def dictionary_pairs(
    path: str | Path, source: Sentences, target: Sentences, encoding: str | None = None
) -> list[tuple[str, str]]:
    """The entries with one token on each side, spelled as the corpus spells them. The file may run either way."""
    languages = [
        guess_language([" ".join(side.tokens(n)) for n in range(min(len(side), 500))]) for side in (source, target)
    ]
    read = read_dictionary(path, languages[0], languages[1], encoding).entries
    entries = list(dict.fromkeys((entry.headword, entry.gloss) for entry in read if entry.gloss))
    ones, others = _spellings(source), _spellings(target)

    def fitting(pairs: list[tuple[str, str]]) -> int:
        return sum(_key(one) in ones and _key(other) in others for one, other in pairs)

    entries = max(entries, [(gloss, headword) for headword, gloss in entries], key=fitting)
    if not (count := fitting(entries)):
        raise InputError("no entry has both its words in the corpus; check the languages and the tokens", path)
    log.info("%s: %d of %d entries have both their words in the corpus", path, count, len(entries))
    # The other entries are kept too: they teach the stems, and serve a saved aligner on new text.
    return [
        (one, other)
        for headword, gloss in entries
        for one in ones.get(_key(headword), [headword])
        for other in others.get(_key(gloss), [gloss])
        if " " not in one + other
    ]


def _key(word: str) -> str:
    return word.casefold().replace(" ", "_")


def _spellings(side: Sentences) -> dict[str, list[str]]:
    spellings = defaultdict(list)
    for word in side.words:
        spellings[_key(word)].append(word)
    return spellings
