import random

import numpy as np
import pytest

from lattice_mt.align.links import links_from_lists
from lattice_mt.align.reading import number_pairs
from lattice_mt.dictionary.breakdown import breakdown_lines, script_of
from lattice_mt.dictionary.induction import PRUNINGS, AlignedCorpus, Cutoffs, induce, joint_counts, lexicon_lines


def corpus_of(rows):
    links = links_from_lists(row[2] for row in rows)
    return AlignedCorpus(*number_pairs(row[:2] for row in rows), links, np.full(len(links.source), 0.9))


def entries(corpus, cutoffs):
    header, *rows = (
        line.split() for line in lexicon_lines(induce(corpus, cutoffs), corpus.source.words, corpus.target.words)
    )
    return {(row[0], row[1]): dict(zip(header[2:], map(float, row[2:]), strict=True)) for row in rows}


BOOKS = corpus_of(
    [("本", "book", [(0, 0)])] * 3
    + [("本 本", "volume book", [(0, 0)]), ("巻", "volume", [(0, 0)]), ("巻", "volume", [(0, 0)])]
)


def test_the_papers_columns():
    entry = entries(BOOKS, PRUNINGS["paper"])["本", "volume"]
    assert entry.pop("probability") == pytest.approx(entry.pop("confidence") / 4, abs=1e-3)
    assert list(entry.values()) == [-2, -1.585, 2, 2, 5, 3, 1]
    assert entries(BOOKS, PRUNINGS["paper"])["本", "book"]["joint_count"] == 4


def test_the_papers_prunings():
    spread = [("a", f"x{n}", [(0, 0)]) for n in range(10) for _ in range(12 - n)] + [("b", "x0", [(0, 0)])]
    corpus = corpus_of(spread + [("c", "y", [(0, 0)])] * 100 + [("c", "z", [(0, 0)])])
    assert set(entries(corpus, PRUNINGS["paper"])) == {("a", f"x{n}") for n in range(8)} | {("b", "x0"), ("c", "y")}
    assert set(entries(corpus, PRUNINGS["rank1"])) == {("a", "x0"), ("b", "x0"), ("c", "y")}
    assert set(entries(corpus, PRUNINGS["rank1-both"])) == {("a", "x0"), ("c", "y")}


def test_confidence_tells_apart_pairs_seen_once_whichever_language_is_first():
    rows = [("誤植 本", "misprint book", [(0, 0), (1, 1)]), ("帝劇 a b c", "the hoped for day x y", [(0, 1), (0, 2)])]
    found = entries(corpus_of(rows), Cutoffs())
    turned = entries(corpus_of([(b, a, [link[::-1] for link in links]) for a, b, links in rows]), Cutoffs())
    assert found["誤植", "misprint"]["confidence"] > found["帝劇", "hoped"]["confidence"] + 0.2
    assert all(turned[b, a]["confidence"] == entry["confidence"] for (a, b), entry in found.items())


def test_joint_counts():
    rng = random.Random(0)
    pairs = [[rng.choices("abcdef", k=rng.randrange(6)) for _ in range(2)] for _ in range(50)]
    (source, target), (ones, others) = number_pairs(pairs), np.indices((6, 6)).reshape(2, -1)
    expected = [
        sum(source.words[a] in x and target.words[b] in y for x, y in pairs) for a, b in zip(ones, others, strict=True)
    ]
    assert joint_counts(source, target, ones, others).tolist() == expected


def test_breakdown():
    assert [script_of(word) for word in ("ばい煙", "ダーツ", "ふた", "ISO", "1932", "=")] == [
        "kanji",
        "katakana",
        "hiragana",
        "latin",
        "digits",
        "symbols",
    ]
    lexicon = induce(BOOKS, PRUNINGS["paper"])
    lines = breakdown_lines(lexicon, BOOKS.source.words, (lexicon.joint_count > 1) * 1.0)
    assert " ".join(lines[2].split()) == "kanji 1 (0%) 2 (100%) - 3 (67%)"
