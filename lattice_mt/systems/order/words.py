"""The words that a lattice offers to the parser, and what each may be.

The segmenter and the tagger judge by context, and the dictionaries know more words. Each has a vote.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from lattice_mt.fst.lattice import Kind, Lattice
from lattice_mt.syntax.sentences import Span, Text, plain_text
from lattice_mt.systems.pivot import features as f
from lattice_mt.systems.pivot.lookup import in_core, opening_function_words
from lattice_mt.systems.pivot.tags import TAGS
from lattice_mt.text.languages import Language

# The universal tag for each of a dictionary's parts of speech that makes a word for the parser.
UNIVERSAL = {
    "noun": "NOUN",
    "verb": "VERB",
    "adj": "ADJ",
    "adv": "ADV",
    "pron": "PRON",
    "det": "DET",
    "num": "NUM",
    "prep": "ADP",
    "conj": "SCONJ",
    "intj": "INTJ",
    "name": "PROPN",
}
_TAGGER_SHARE = 0.6  # of the vote on a word that the segmenter found too
_UNSEGMENTED = 0.5  # for a word of the core dictionary, or a syllable, that the segmenter did not take as a word
_OUTSIDE_CORE = 0.8  # for a compound of the segmenter's that only published dictionaries have
_UNLISTED = 2.6  # for one that no dictionary has
# Published dictionaries list whole phrases, such as "đã quyết định", whose structure the order needs. So the parser
# pays more for such a headword than for the segmenter's words that it joins. Its glosses are still offered.
_EACH_JOINT = 3.2
_LEAST_CHANCE = 0.004
_NO_NAME = 8.0  # for a name that would swallow the function word before it
# For a compound that is one only if a diacritic was mistyped: "đi từ", go from, is near "đi tù", go to jail
_SLIP = 4.0


def text_of(lattice: Lattice, language: Language, with_tags: bool) -> Text:
    """A lattice's sentence. A word is a span that the lattice can translate, so a glossary's term stays whole."""
    spans: dict[Span, list[int]] = defaultdict(list)
    for n, span in enumerate(lattice.arcs[["start", "end"]].tolist()):
        spans[span].append(n)
    text, states = plain_text(lattice.source, language, with_tags), {start for start, _ in spans}
    cuts = [cut for cut in text.cuts[:-1] if cut in states] + [len(lattice.source)]
    if not with_tags:
        return text._replace(cuts=_tiling(cuts, spans))
    words: dict[Span, Mapping[str, float]] = {span: {} for span in text.words if _is_tiled(span, spans)}
    for span in words.keys() - spans.keys():
        words[span] = {tag: cost + _UNLISTED for tag, cost in text.words[span].items()}
    votes, segmented = _Votes(lattice), set(text.cuts)
    for span, arcs in spans.items():
        joints = len(segmented.intersection(range(span[0] + 1, span[1])))
        words[span] = votes.tags(arcs, span, text.words.get(span) or {}, joints)
    return text._replace(words=words, cuts=_tiling(cuts, spans))


def _is_tiled(span: Span, spans: Mapping[Span, list[int]]) -> bool:
    return span in spans or all((at, at + 1) in spans for at in range(*span))


def _tiling(cuts: list[int], spans: Mapping[Span, list[int]]) -> list[int]:
    """The `cuts`, if the lattice can translate each word between them. If not, those of a path through it."""
    if all(_is_tiled(span, spans) for span in pairwise(cuts)):
        return cuts
    before = {0: 0}
    for start, end in sorted(spans):
        if start in before:
            before[end] = start
    path = [cuts[-1]]
    while path[-1]:
        path.append(before[path[-1]])
    return path[::-1]


class _Votes:
    def __init__(self, lattice: Lattice) -> None:
        arcs, has_features = lattice.arcs, len(lattice.feature_names) >= len(f.NAMES)
        self.tokens, self.costs, self.kinds = lattice.source, arcs["cost"].tolist(), arcs["kind"].tolist()
        self.bits = arcs["tags"].tolist()
        is_entry = arcs["origins"][:, 0] >= 0
        self.core = (in_core(lattice) & is_entry if has_features else is_entry).tolist()
        self.openers = opening_function_words(lattice) if has_features else set()
        respelled = lattice.features[:, f.RESPELLED] > 0 if has_features else np.zeros(len(arcs), bool)
        self.slips = (respelled & (2 * respelled.sum() < len(arcs))).tolist()  # if most are, no diacritics were typed
        self.amounts = (lattice.features[:, f.QUANTITY] > 0 if has_features else np.zeros(len(arcs), bool)).tolist()

    def tags(self, arcs: list[int], span: Span, tagged: Mapping[str, float], joints: int) -> dict[str, float]:
        """The cost of each tag for the word that has these arcs. `tagged` is the tagger's view, if it saw the word."""
        first, is_compound = self.tokens[span[0]], span[1] - span[0] > 1
        if any(self.amounts[n] for n in arcs) or (first[0].isdigit() and not is_compound):
            return {"NUM": 0.0} if first[0].isdigit() else {"NOUN": 0.0}
        if not any(map(str.isalnum, first)) and not is_compound:
            return {"PUNCT": 0.0, "SYM": 1.0}
        core = [n for n in arcs if self.core[n]]
        is_name = any(self.kinds[n] in (Kind.UNKNOWN, Kind.TARGET) and self.bits[n] == TAGS["name"] for n in arcs)
        listed = self._shares(core or arcs)
        if not tagged and core and not listed:  # an auxiliary or a set phrase, which hides its structure
            return {}
        chances = {tag: share * (1 - _TAGGER_SHARE if tagged else 1) for tag, share in listed.items()}
        for tag, cost in tagged.items():
            chances[tag] = chances.get(tag, 0) + math.exp(-cost) * (_TAGGER_SHARE if listed else 1)
        if core or not is_compound:
            doubt = 0.0 if tagged else _UNSEGMENTED
        else:
            doubt = _OUTSIDE_CORE if tagged else _UNSEGMENTED + _OUTSIDE_CORE + _EACH_JOINT * joints
        if is_compound and all(self.slips[n] for n in arcs):
            doubt += _SLIP
        costs = {tag: doubt - math.log(chance) for tag, chance in chances.items() if chance > _LEAST_CHANCE}
        if is_name:  # any word has a capital at the start of a sentence
            costs["PROPN"] = min(costs.get("PROPN", np.inf), (4.0 if core else 1.5) if span[0] == 0 else 0.2)
        if is_compound and is_name and span[0] in self.openers:
            return {"PROPN": _NO_NAME}
        return costs or {"NOUN": doubt + 1, "VERB": doubt + 1.5, "ADJ": doubt + 2}

    def _shares(self, arcs: list[int]) -> dict[str, float]:
        best, weights = min(self.costs[n] for n in arcs), dict[str, float]()
        for n in arcs:
            for name, tag in UNIVERSAL.items() if self.bits[n] else ():
                if self.bits[n] & TAGS[name]:
                    weights[tag] = max(weights.get(tag, 0), math.exp((best - self.costs[n]) / 3))
        return {tag: weight / sum(weights.values()) for tag, weight in weights.items()}
