"""English: contractions are split off, and looked up as the words that they stand for."""

import re
from collections.abc import Sequence

from lattice_mt.text import generic

_CONTRACTED = re.compile(r"(.+?)(n't|'(?:s|m|d|re|ve|ll))|(can)(not)", re.IGNORECASE)
_FULL_FORMS = {"n't": "not", "'m": "am", "'re": "are", "'ve": "have", "'ll": "will"}
_BEFORE_NOT = {"ca": "can", "wo": "will", "sha": "shall", "ai": "is"}
_NEVER_POSSESSIVE = {"he", "she", "it", "that", "there", "here", "what", "who", "where", "when", "how", "why"}
_AFTER_HAVE = {"been", "got", "had", "better"}
_TITLES = {"mr", "mrs", "ms", "dr", "mt", "prof"}
# A capitalized word that could be read out, and so is no abbreviation or code.
FOREIGN_NAME = re.compile(
    r"(?=.*[AEIOUaeiouy])(?!.*(?i:[^aeiouy-]{5}|q[^ua]))(?:Mc)?[A-Z][a-z]{1,19}(?:-[A-Za-z][a-z]{1,19}){0,3}"
)


def tokenize(text: str) -> list[str]:
    tokens: list[str] = []
    for token in generic.tokenize(text):
        if token == "." and tokens and tokens[-1].lower() in _TITLES:
            tokens[-1] += token
        elif ("'" in token or token.lower() == "cannot") and "/" not in token:
            tokens += _split_contraction(token)
        else:
            tokens.append(token)
    return tokens


def keys(tokens: Sequence[str]) -> list[str]:
    """Lower case, and contractions in full, so that "can't" and a dictionary's "can not" are the same words."""
    words = [token.lower() for token in tokens]
    for at, word in enumerate(words):
        if at == 0 or "'" not in word:
            continue
        perfect = at + 1 < len(words) and words[at + 1] in _AFTER_HAVE
        if word == "n't":
            words[at - 1] = _BEFORE_NOT.get(words[at - 1], words[at - 1])
        if word == "'d":
            words[at] = "had" if perfect else "would"
        elif word == "'s" and words[at - 1] in _NEVER_POSSESSIVE:
            words[at] = "has" if perfect and words[at + 1] != "better" else "is"
        else:
            words[at] = _FULL_FORMS.get(word, word)
    return words


def join(tokens: Sequence[str]) -> str:
    text = re.sub(r" (n't|'(?:s|m|d|re|ve|ll))\b", r"\1", generic.join(tokens))
    return re.sub(r"\b([Cc]an) not\b", r"\1not", text)


def _split_contraction(token: str) -> list[str]:
    endings: list[str] = []
    while len(endings) < 3 and (parts := _CONTRACTED.fullmatch(token)):
        token, ending = (part for part in parts.groups() if part)
        endings.insert(0, ending)
    return [token, *endings]
