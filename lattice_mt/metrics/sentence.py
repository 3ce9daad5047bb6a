"""The metrics that are a mean over sentences, from NLTK. Each takes tokens and gives a score from 0 to 1."""

from types import SimpleNamespace

import nltk
from nltk.stem import PorterStemmer
from nltk.translate.meteor_score import single_meteor_score
from nltk.translate.ribes_score import sentence_ribes

VERSION = nltk.__version__

_NO_SYNONYMS = SimpleNamespace(synsets=lambda word: [])  # WordNet would be a download, and is for English alone
_NO_STEMS = SimpleNamespace(stem=lambda word: word)


def ribes(output: list[str], reference: list[str]) -> float:
    """Isozaki and others (2010): how well the output keeps the reference's word order."""
    if output == reference:  # NLTK gives a perfect sentence of one word nothing
        return 1.0
    return sentence_ribes([reference], output, alpha=0.25, beta=0.1) if output and reference else 0.0


def meteor(output: list[str], reference: list[str], stems: bool) -> float:
    """Banerjee and Lavie (2005), with exact matches and then English stems."""
    return single_meteor_score(reference, output, stemmer=PorterStemmer() if stems else _NO_STEMS, wordnet=_NO_SYNONYMS)
