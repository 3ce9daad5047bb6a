"""METEOR (Banerjee and Lavie, 2005), by NLTK: exact matches and then stems. WordNet's synonyms are not used."""

from collections.abc import Sequence
from types import SimpleNamespace

from nltk.stem import PorterStemmer
from nltk.translate.meteor_score import single_meteor_score

_NO_SYNONYMS = SimpleNamespace(synsets=lambda word: [])
_NO_STEMS = SimpleNamespace(stem=lambda word: word)


def meteor(output: Sequence[str], reference: Sequence[str], stems: bool) -> float:
    return single_meteor_score(reference, output, stemmer=PorterStemmer() if stems else _NO_STEMS, wordnet=_NO_SYNONYMS)
