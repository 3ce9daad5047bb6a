"""What holds for every text, whatever the grammars and the weights say."""

import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pynini
import pytest

from lattice_mt import Recipe, Translator, train
from lattice_mt.decode import features
from lattice_mt.decode.decoder import decode
from lattice_mt.decode.options import MAX_BEAM, Pruning
from lattice_mt.lm import acceptor
from lattice_mt.phrases import table as phrase_table
from lattice_mt.syntax.pieces import paired_marks

STORED = Path(__file__).parents[2] / "fixtures" / "format-2"
MARKS = [*'"""\'(())[]«»,,.?!:;-<>/=_', "...", "<b>", "</b>", "5", "2020", "😀"]
WORDS = {
    "en": "I he the a dog books said that not did bought is was of and which if to very big Tom dogs' don't than",
    "vi": "tôi anh ấy con chó sách nói rằng không đã mua là bị của và mà nếu thì để rất lớn Tom hơn ngày tháng này",
}
SPECIAL = {
    "en": ["cats, dogs, books, tea and coffee", "CHAPTER 1: The World Economy", "the dog that he saw and " * 55],
    "vi": ["mèo, chó, sách, trà và cà phê", "CHƯƠNG 1: Kinh Tế Thế Giới", "con chó mà tôi thấy và " * 55],
}
ONLY_MARKS = [".", '"', '""', "()", "?!...", ")(", "( " * 9 + "a" + " )" * 9, '"(")', "<>"]


def texts(code, count):
    chance, words = random.Random(0), WORDS[code].split()
    soup = (chance.choices(words * chance.choice([1, 4]) + MARKS, k=chance.randint(1, 16)) for _ in range(count))
    return [*SPECIAL[code], *ONLY_MARKS, *map(" ".join, soup)]


@pytest.mark.parametrize("code", WORDS)
def test_every_order_says_each_token_once_and_keeps_pairs_of_marks_sealed(translators, code):
    translator = translators[code]
    for text in texts(code, 250):
        lattice = translator.lattice(text, "ordered")
        said, spans = lattice.layout.said, set(lattice.arcs[["start", "end"]].tolist())
        assert (said[0], said[-1]) == (0, 2 ** len(lattice.tokens) - 1), text
        assert all(start < end and said[start] & ~said[end] == 0 for start, end in spans), text
        path = [lattice.arc(n) for n in lattice.best_path()]
        assert sorted(at for arc in path for at in lattice.covered(*arc[:2])) == list(range(len(lattice.tokens))), text
        for opener, closer in paired_marks(translator.system.source.keys(lattice.tokens)).items():
            whole = 2 ** (closer + 1) - 2**opener
            for bits in said:  # a pair is entered by its opening mark, and left by its closing one
                assert bits & whole == 0 or bits >> opener & 1, text
                assert bits & whole == whole or not bits >> closer & 1, text
            for start, end in spans:
                if all(0 < said[state] & whole < whole for state in (start, end)):
                    assert (said[start] ^ said[end]) & ~whole == 0, text


@pytest.mark.parametrize("code", WORDS)
def test_a_translation_covers_each_token_once_and_shows_no_marker(translators, code):
    translator = translators[code]
    markers = translator.system.ordering.markers
    assert "<topic>" in markers
    for text in ["", " ", *texts(code, 100)]:
        size = sum(len(translator.lattice(one).tokens) for one in translator.sentences(text))
        for found in translator.nbest(text, 3):
            assert sorted(at for part in found.segments for at in part.places) == list(range(size)), text
            assert not any(marker in found.text for marker in markers), text


@pytest.mark.parametrize("own", ["<topic>", "<past>", "<object>", "</b>", "<br/>", "=", "_", "lemma", "∅", "a_b"])
@pytest.mark.parametrize(("code", "frame"), [("en", "I like {} ."), ("vi", "Tôi thích {} .")])
def test_text_that_looks_like_the_notation_stays_text(translators, code, frame, own):
    assert translators[code].translate(frame.format(own)).count(own) == 1


def cheapest_by_pynini(decoder, lattice, weights):
    """lattice ∘ phrases ∘ language model."""
    table, paths, pairs = decoder.table, lattice.to_fst(), decoder.table.phrases.pairs
    paths.relabel_pairs(opairs=[(label, table.source.ids[word] + 1) for label, word in paths.output_symbols() if label])
    costs = pairs["scores"] @ weights[: features.PHRASES] + weights[features.PHRASES]
    phrases = phrase_table.to_fst(table.phrases, costs + weights[features.WORDS] * pairs["length"])
    outputs = pynini.compose(paths.set_output_symbols(None), phrases).project("output").rmepsilon()
    lm = acceptor.to_fst(decoder.lm, {n + 1: word for n, word in enumerate(decoder.lm_ids)}, weights[features.LM])
    return float(pynini.shortestpath(pynini.compose(outputs, lm)).paths().weight())


@pytest.fixture(scope="module")
def tiny_model(tmp_path_factory):
    """Its grammar has a second slot for objects and for adjectives."""
    folder = tmp_path_factory.mktemp("tiny")
    text = (STORED / "en.order").read_text("utf-8")
    text = text.replace("obj -> object", "obj -> object | tense : 0.2").replace("-> modifier", "-> modifier | end : 1")
    (folder / "en.order").write_text(text, "utf-8")
    files = {"order_grammar": folder / "en.order", "parsers": [STORED / "en.parser"]}
    train(Recipe("en", "ja", [STORED / "en-ja.tsv"], **files), folder / "model")
    return Translator.load(folder / "model")


@pytest.mark.parametrize("seed", range(10))
def test_the_search_of_many_orders_equals_compose_and_shortestpath(tiny_model, seed):
    system, chance = tiny_model.system, random.Random(seed)
    lattice = tiny_model.lattice("He did not buy old letters.", "ordered")
    assert any(one & ~other for one, other in pairwise(lattice.layout.said)), "there is only one order"
    added = [chance.uniform(-0.5, 1) for _ in lattice.feature_names]
    weights = np.array([chance.uniform(0.1, 1) for _ in features.NAMES] + added)
    weights[features.INTO : features.COUNT] = weights[features.SUPPORT] = 0
    weights[features.NAMES.index("copied")] = 1000
    lattice.arcs["cost"] = lattice.features @ added
    found = decode(system.decoder, lattice, weights, Pruning(MAX_BEAM, np.inf, 1 << 30, distortion_limit=0))
    assert found.paths.costs[0] == pytest.approx(cheapest_by_pynini(system.decoder, lattice, weights), abs=5e-3)
