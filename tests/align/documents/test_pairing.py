import random
from itertools import combinations, pairwise

import numpy as np
import pytest

from lattice_mt.align.documents import beads, pieces
from lattice_mt.align.documents.anchors import heaviest_chain
from lattice_mt.align.documents.beads import Corridor, Side, best_beads
from lattice_mt.align.documents.cutting import LONGEST_SEGMENT, excerpts, sentence_ends
from lattice_mt.align.documents.paired import pair
from lattice_mt.align.documents.pairing import Settings
from lattice_mt.align.links import links_as_lists
from lattice_mt.text import characters
from lattice_mt.text.corpus import number_words
from lattice_mt.text.documents import Document


def document(name, pairs, glue=("\n", "\n")):
    return Document(name, *(glue[side].join(one[side] for one in pairs if one[side]) for side in (0, 1)))


def clean_documents(cipher, count=40):
    return [document(f"clean {n}", cipher.pairs(8)) for n in range(count)]


def pieces_of(paired, name):
    return [unit[1:] for unit in paired.units() if unit[0] == name]


@pytest.mark.parametrize("seed", range(5))
def test_the_heaviest_chain_is_the_best_of_all(seed):
    chance = np.random.default_rng(seed)
    values, weights = chance.integers(6, size=10), chance.random(10)
    chains = [list(chain) for size in range(1, 7) for chain in combinations(range(10), size)]
    rising = [chain for chain in chains if (np.diff(values[chain]) > 0).all()]
    assert heaviest_chain(values, weights).tolist() == max(rising, key=lambda chain: weights[chain].sum())


def slow_beads(source, target):
    def explained(made, own, given, other):
        window = given.terms[given.bounds[other[0]] : given.bounds[other[1]]]
        terms = made.terms[made.bounds[own[0]] : made.bounds[own[1]]]
        odds = (made.odds[terms][:, window].sum(axis=1) + 1) / (len(window) + 1)
        return np.log(np.minimum(1 - beads.TRUST + beads.TRUST * odds, beads.MOST_ODDS)).sum()

    best = {(0, 0): (0.0, [])}
    for i, j in list(np.ndindex(len(source.bounds), len(target.bounds)))[1:]:
        ways = [(best[at][0] - beads.SKIP_COST, best[at][1]) for at in ((i - 1, j), (i, j - 1)) if at in best]
        for a in range(max(0, i - beads.MOST), i):
            for b in range(max(0, j - beads.MOST), j):
                one, other = source.extent[i] - source.extent[a], target.extent[j] - target.extent[b]
                score = explained(source, (a, i), target, (b, j)) + explained(target, (b, j), source, (a, i))
                score -= beads.MERGE_COST * (i - a + j - b - 2)
                score -= beads.LENGTH_COST * np.log1p((one - other) ** 2 / (2 * (one + other)))
                ways.append((best[a, b][0] + score, [*best[a, b][1], [a, i, b, j]]))
        best[i, j] = max(ways)
    return best[i, j][1]


@pytest.mark.parametrize("seed", range(8))
def test_beads_equal_a_plain_search(seed):
    chance = np.random.default_rng(seed)
    text = chance.integers(30, size=60).astype(np.uint16)

    def side(terms):
        bounds = np.unique([0, *chance.integers(len(terms), size=7), len(terms)])
        return Side(terms, bounds, bounds * 1.0, (25 * np.eye(30) + 0.2 * chance.random((30, 30))).astype(np.float32))

    source, target = side(text), side(np.delete(text, range(20, 40)))
    rows = len(source.bounds) - 1
    corridor = Corridor.between(np.zeros(rows, np.int64), np.full(rows, len(target.bounds) - 1))
    assert best_beads(source, target, corridor)[0].tolist() == slow_beads(source, target) != []


def test_sentence_ends():
    text = number_words([characters.symbols("「あ。」と言う。 い！？う\nえ 3.14 다. 끝")])
    cuts = [0, *np.flatnonzero(sentence_ends(text)) + 1, len(text.ids)]
    found = [characters.lines_of(text.tokens(0)[start:end])[0] for start, end in pairwise(cuts)]
    assert found == ["「あ。」と言う。", "い！？", "う", "え 3.14 다.", "끝"]


def test_the_band_follows_a_long_omission(cipher):
    shared, extra = cipher.pairs(60), cipher.pairs(300)
    pairs = [*((one, "") for one, _ in extra[:200]), *shared[:30], *(("", one) for _, one in extra[200:]), *shared[30:]]
    paired = pair([*clean_documents(cipher), document("gappy", pairs)], Settings())
    found = pieces_of(paired, "gappy")
    assert len(set(found) & set(shared)) >= 58
    assert len(found) <= 66
    assert not paired.pairing.left_out.any()
    assert len({other for _, other in extra[200:]} & set(paired.unpaired_target())) > 90


@pytest.mark.parametrize("method", ["follow", "baseline"])
def test_lines_are_not_paired_by_number(cipher, method):
    pairs = cipher.pairs(30)
    gappy = [("" if n == 3 else one, "" if n == 20 else other) for n, (one, other) in enumerate(pairs)]
    paired = pair([*clean_documents(cipher), document("joined", gappy, ("", "\n"))], Settings(method))
    assert pieces_of(paired, "joined") == [one for one in gappy if all(one)]


def test_the_baseline_uses_the_dictionary_that_it_is_given(cipher):
    pairs = cipher.pairs(12)
    documents = [document("only", [("" if n == 2 else one, other) for n, (one, other) in enumerate(pairs)])]
    assert pieces_of(pair(documents, Settings("baseline"), cipher.words), "only") == pairs[:2] + pairs[3:]


def test_a_pair_that_is_no_translation_is_left_out(cipher, caplog):
    wrong = Document("wrong", document("", cipher.pairs(12)).source, document("", cipher.pairs(12)).target)
    documents = [*clean_documents(cipher), wrong]
    paired = pair(documents, Settings())
    assert np.flatnonzero(paired.pairing.left_out).tolist() == [40]
    assert not pieces_of(paired, "wrong")
    assert "left out wrong" in caplog.text
    assert not pair(documents, Settings(keep_all=True)).pairing.left_out.any()


def test_text_with_no_punctuation_is_cut_at_anchors(cipher):
    words = random.Random(0).choices(cipher.words, k=3000)
    found = pieces_of(pair([*clean_documents(cipher), document("run-on", words, ("", " "))], Settings()), "run-on")
    assert sum(len(one) for one, _ in found) > 0.95 * sum(len(one) for one, _ in words)
    assert max(len(one) for one, _ in found) <= LONGEST_SEGMENT
    assert np.mean([cipher.translate(one) == other.replace(" ", "") for one, other in found]) > 0.9


def test_pieces_keep_the_documents_own_spelling(cipher):
    pairs = [(f"Ａ１ <sp> と{one}", f"A1 <sp> {other}") for one, other in cipher.pairs(3)]
    assert pieces_of(pair([*clean_documents(cipher), document("wide", pairs)], Settings()), "wide") == pairs


def test_links_skip_the_spaces_of_one_side_and_keep_their_places(cipher, monkeypatch):
    monkeypatch.setattr(pieces, "SAMPLE_CELLS", 30_000)
    paired = pair(clean_documents(cipher), Settings())
    source, target = (excerpts(getattr(paired, side), paired.pairing.pieces[side]) for side in ("source", "target"))
    links = pieces.link_pieces(source, target, paired.pairing.learnt, "joint", "grow-diag-final-and", 1)
    for other, found in zip(target, links_as_lists(links), strict=True):
        assert found == list(enumerate(j for j, word in enumerate(other) if word != "<sp>"))
