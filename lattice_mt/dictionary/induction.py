"""A dictionary from an aligned corpus.

Most word pairs that an aligner proposes were seen together once, and cutting them by probability and rank leaves
many wrong. So each entry also gets a confidence: a logistic function of how it was linked. The evidence is the same
whichever language comes first, and says nothing of any one language.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import kernel
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.tables import tsv_row

Triple = tuple[np.ndarray, np.ndarray, np.ndarray]


class Cutoffs(NamedTuple):
    probability: float = 0.0  # both probabilities are over this
    rank: int | None = None  # the gloss's place among the headword's
    reverse_rank: int | None = None
    confidence: float = 0.0


PRUNINGS = {
    "confidence": Cutoffs(confidence=0.4),
    "paper": Cutoffs(0.01, 8, 8),
    "rank1": Cutoffs(0.01, 1, 8),
    "rank1-both": Cutoffs(0.01, 1, 1),
}
# Fitted to half of the Japanese headwords of the Tatoeba corpus, judged by JMdict: benchmarks/lexicon.py --fit.
WEIGHTS = {
    "bias": -1.99,
    "link_probability": 0.13,  # the mean over its links, as are the next two
    "one_to_one": 1.0,  # neither word has another link
    "sentence_linked": 1.19,  # the share of the pair's words that have links
    "lower_probability": -0.12,  # probabilities and counts are logs
    "higher_probability": 0.39,
    "first_ranks": 0.16,
    "rarer_count": 0.07,
    "commoner_count": -0.18,
    "very_common": -0.75,  # function words pair with anything
    "links": 0.52,
    "linked_when_met": -0.14,
    "links_of_other_forms": 0.37,  # between words with the same first four letters
}
COLUMNS = (
    *("headword", "gloss", "probability", "confidence", "log2_p", "log2_p_reverse", "rank", "reverse_rank"),
    *("headword_count", "gloss_count", "joint_count"),
)


class Lexicon(NamedTuple):
    """A column for each fact, a row for each entry."""

    headword: np.ndarray  # word ids
    gloss: np.ndarray
    forward: np.ndarray  # P(gloss | headword)
    reverse: np.ndarray
    rank: np.ndarray  # from 1
    reverse_rank: np.ndarray
    headword_count: np.ndarray
    gloss_count: np.ndarray
    joint_count: np.ndarray  # the sentence pairs that have both words
    confidence: np.ndarray

    def where(self, kept: np.ndarray) -> "Lexicon":
        return Lexicon(*(column[kept] for column in self))


class AlignedCorpus(NamedTuple):
    source: Sentences
    target: Sentences
    links: Triple  # source positions, target positions, and where each pair's links start
    probabilities: np.ndarray  # of the links
    forward: Triple | None = None  # source word, target word, probability; by default from the counts of the links
    reverse: Triple | None = None  # target word first


def induce(corpus: AlignedCorpus, cutoffs: Cutoffs = PRUNINGS["confidence"]) -> Lexicon:
    """The entries that an aligned corpus suggests, each with its confidence, as far as they pass `cutoffs`."""
    lexicon, evidence = candidates(corpus, cutoffs.probability or 0.01)
    return pruned(lexicon._replace(confidence=confidences(evidence, WEIGHTS)), cutoffs)


def confidences(evidence: dict[str, np.ndarray], weights: dict[str, float]) -> np.ndarray:
    return 1 / (1 + np.exp(-sum(weight * evidence[name] for name, weight in weights.items())))


def pruned(lexicon: Lexicon, cutoffs: Cutoffs) -> Lexicon:
    kept = np.minimum(lexicon.forward, lexicon.reverse) > cutoffs.probability
    kept &= lexicon.confidence >= cutoffs.confidence
    kept &= (lexicon.rank <= (cutoffs.rank or np.inf)) & (lexicon.reverse_rank <= (cutoffs.reverse_rank or np.inf))
    return lexicon.where(kept)


def lexicon_lines(lexicon: Lexicon, headwords: list[str], glosses: list[str]) -> Iterator[str]:
    """TSV that works as a dictionary. Its `probability` is P(gloss | headword) times the confidence."""
    yield "\t".join(COLUMNS) + "\n"
    order = np.lexsort((-lexicon.forward * lexicon.confidence, lexicon.headword, -lexicon.headword_count))
    columns = [column.tolist() for column in lexicon.where(order)]
    for one, other, forward, reverse, *counts, sure in zip(*columns, strict=True):
        scores = f"{forward * sure:.4g}\t{sure:.3f}\t{np.log2(forward):.3f}\t{np.log2(reverse):.3f}"
        yield "\t".join([tsv_row([headwords[one], glosses[other]]), scores, *map(str, counts)]) + "\n"


def candidates(corpus: AlignedCorpus, least: float = 0.01) -> tuple[Lexicon, dict[str, np.ndarray]]:
    """The pairs that are linked somewhere or have both probabilities over `least`, and the evidence for each."""
    source, target = corpus.source, corpus.target
    pair = np.repeat(np.arange(len(source)), np.diff(corpus.links[2]))
    tokens = source.offsets[pair] + corpus.links[0], target.offsets[pair] + corpus.links[1]
    words = source.ids[tokens[0]], target.ids[tokens[1]]
    linked = _keys(*words)
    ones, others, forward, rank = _ranked(corpus.forward or _relative_frequencies(*words))
    back_others, back_ones, reverse, reverse_rank = _ranked(corpus.reverse or _relative_frequencies(*words[::-1]))
    keys, at, back = np.intersect1d(_keys(ones, others), _keys(back_ones, back_others), True, return_indices=True)
    kept = np.isin(keys, linked) | (np.minimum(forward[at], reverse[back]) > least)
    keys, at, back = keys[kept], at[kept], back[kept]
    ones, others = ones[at], others[at]
    lexicon = Lexicon(
        headword=ones,
        gloss=others,
        forward=forward[at],
        reverse=reverse[back],
        rank=rank[at],
        reverse_rank=reverse_rank[back],
        headword_count=np.bincount(source.ids, minlength=len(source.words))[ones],
        gloss_count=np.bincount(target.ids, minlength=len(target.words))[others],
        joint_count=joint_counts(source, target, ones, others),
        confidence=np.zeros(len(keys)),
    )

    def total(values: np.ndarray | None, link_keys: np.ndarray = linked, wanted: np.ndarray = keys) -> np.ndarray:
        """For each entry, the sum of a value over its links."""
        distinct, places = np.unique(np.concatenate([wanted, link_keys]), return_inverse=True)
        return np.bincount(places[len(wanted) :], values, len(distinct))[places[: len(wanted)]]

    stems = [np.unique([word[:4].lower() for word in side.words], return_inverse=True)[1] for side in (source, target)]
    by_stem = total(None, _keys(stems[0][words[0]], stems[1][words[1]]), _keys(stems[0][ones], stems[1][others]))
    alone = (np.bincount(tokens[0])[tokens[0]] == 1) & (np.bincount(tokens[1])[tokens[1]] == 1)
    coverage = 2 * np.diff(corpus.links[2])[pair] / (source.lengths + target.lengths)[pair]
    links = total(None)
    means = {"link_probability": corpus.probabilities, "one_to_one": alone, "sentence_linked": coverage.clip(max=1)}
    evidence = {name: total(values) / links.clip(1) for name, values in means.items()}
    return lexicon, evidence | _evidence(lexicon, links, by_stem)


def _evidence(lexicon: Lexicon, links: np.ndarray, by_stem: np.ndarray) -> dict[str, np.ndarray]:
    rarer, commoner = np.log(np.sort([lexicon.headword_count, lexicon.gloss_count], 0).clip(1))
    lower, higher = np.log(np.sort([lexicon.forward, lexicon.reverse], 0).clip(1e-4))
    return {
        "bias": np.ones(len(links)),
        "lower_probability": lower,
        "higher_probability": higher,
        "first_ranks": (lexicon.rank == 1) * 1.0 + (lexicon.reverse_rank == 1),
        "rarer_count": rarer,
        "commoner_count": commoner,
        "very_common": (commoner - np.log(lexicon.headword_count.max(initial=1) / 100 + 100)).clip(0),
        "links": np.log1p(links),
        "linked_when_met": np.minimum(1, links / lexicon.joint_count.clip(1)),
        "links_of_other_forms": np.log1p(by_stem - links),
    }


def joint_counts(source: Sentences, target: Sentences, ones: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each word pair, how many sentence pairs have both. `ones` is sorted."""
    places = np.unique(_keys(source.ids, np.repeat(np.arange(len(source)), source.lengths)))
    vocabulary = np.arange(len(source.words) + 1)
    by_word = np.searchsorted(places >> 32, vocabulary), places & 0xFFFFFFFF
    partners = np.searchsorted(ones, vocabulary), others
    return _count_meetings(by_word, partners, target.ids, target.offsets, len(target.words))


@kernel
def _count_meetings(sentences: tuple, partners: tuple, ids: np.ndarray, offsets: np.ndarray, size: int) -> np.ndarray:
    """For each source word, a range of `sentences` has those that it is in, and a range of `partners` its entries."""
    (first_visits, visited), (first_entries, glosses) = sentences, partners
    counts, met, last_visit = np.zeros(len(glosses), np.int64), np.zeros(size, np.int64), np.zeros(size, np.int64)
    for word in range(len(first_visits) - 1):
        entries = range(first_entries[word], first_entries[word + 1])
        for entry in entries:
            met[glosses[entry]] = 0
        for visit in range(first_visits[word], first_visits[word + 1]):
            n = visited[visit]
            for other in ids[offsets[n] : offsets[n + 1]]:
                met[other] += last_visit[other] != visit + 1
                last_visit[other] = visit + 1
        for entry in entries:
            counts[entry] = met[glosses[entry]]
    return counts


def _keys(ones: np.ndarray, others: np.ndarray) -> np.ndarray:
    return ones.astype(np.int64) << 32 | others


def _relative_frequencies(given: np.ndarray, made: np.ndarray) -> Triple:
    keys, counts = np.unique(_keys(given, made), return_counts=True)
    return keys >> 32, keys & 0xFFFFFFFF, counts / np.bincount(given)[keys >> 32]


def _ranked(table: Triple) -> tuple[np.ndarray, ...]:
    """The table, and each row's place among those of its first word."""
    order = np.lexsort((table[1], -table[2], table[0]))
    given, made, chances = (column[order] for column in table)
    return given, made, chances, np.arange(1, len(given) + 1) - np.searchsorted(given, given)
