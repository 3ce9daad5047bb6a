"""A dictionary learnt from the few direct source-target pairs that a user may have."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lattice_mt.align.aligner import align_sentences
from lattice_mt.align.words.symmetrize import USUAL_RULE
from lattice_mt.compute.kernels import Threads
from lattice_mt.dictionary.read import Dictionary, Entry
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.phrases.estimate import estimate_phrases
from lattice_mt.phrases.table import SCORES, source_phrases, target_ids
from lattice_mt.text.corpus import number_words
from lattice_mt.text.languages import Language
from lattice_mt.text.pairs import Pair

_LIMITS = PhraseLimits(source_length=4, target_length=4, translations=5)
_LEAST_PROBABILITY = 0.05


def learn_dictionary(
    pairs: Sequence[Pair], source: Language, target: Language, path: Path, threads: Threads
) -> Dictionary:
    """The phrase pairs that were seen more than once, with hardly a word unaccounted for."""
    left = number_words(source.lookup_form(pair.source) for pair in pairs)
    right = number_words(target.tokenize(pair.target) for pair in pairs)
    links = align_sentences(left, right, symmetrize=USUAL_RULE, threads=threads)
    table = estimate_phrases(left, right, links, _LIMITS, lambda *text: _cost_by_length)
    scores = dict(zip(SCORES, table.phrases.pairs["scores"].T, strict=True))
    sure = (scores["rare_pair"] < 1) & (scores["unlinked_target"] < 0.5) & (scores["unlinked_source"] <= 1)
    chosen = np.flatnonzero(sure & (np.exp(-scores["phrase"]) >= _LEAST_PROBABILITY))
    dictionary = Dictionary(path, "learnt", (source.code, target.code), read=len(pairs))
    for n, words in zip(chosen.tolist(), source_phrases(table, chosen), strict=True):
        gloss = [table.target.words[word] for word in target_ids(table.phrases, table.phrases.pairs[n])]
        if all(word[0].isalpha() for word in (*words, *gloss)):
            probability = float(np.exp(-scores["phrase"][n]))
            dictionary.entries.append(Entry(" ".join(words), target.join(gloss), 0, "", 0, probability))
    return dictionary


def _cost_by_length(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """In place of a language model."""
    return 4.0 * lengths
