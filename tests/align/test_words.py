import logging
import re
import subprocess
import sys

import numpy as np
import pytest

from lattice_mt import InputError, align
from lattice_mt.align.aligner import MAX_LENGTH, WORD_MODELS, apply_aligner, train_aligner
from lattice_mt.align.links import links_as_lists
from lattice_mt.align.reading import number_pairs
from lattice_mt.align.saving import load_aligner, save_aligner


@pytest.mark.parametrize("model", WORD_MODELS)
def test_each_model_learns_a_toy_language_and_aligns_new_text_when_loaded(toy, model, tmp_path):
    pairs, links = toy
    source, target = number_pairs([*pairs, ("", "1V!"), ("1v", ""), ("", "")])
    aligner = train_aligner(source, target, model)
    assert list(links_as_lists(apply_aligner(aligner, source, target).links)) == [*links, [], [], []]
    save_aligner(aligner, tmp_path / "saved")
    new = number_pairs([("2a 5n", "5N! 2A!"), ("7n 3v unheard", "7N! 3V! inouï"), ("x " * 120, "y"), ("x", "y " * 30)])
    found, expected = apply_aligner(load_aligner(tmp_path / "saved"), *new), apply_aligner(aligner, *new)
    first, second, *_ = links_as_lists(found.links)
    assert first == [(0, 1), (1, 0)] and second[:2] == [(0, 0), (1, 1)]
    assert np.array_equal(found.probabilities, expected.probabilities) and np.all(found.probabilities <= 1)


@pytest.mark.parametrize("model", WORD_MODELS)
def test_a_classroom_example(model):
    english = ["the blue house", "the house", "the blue flower", "the flower", "a house"]
    french = ["la maison bleue", "la maison", "la fleur bleue", "la fleur", "une maison"]
    assert align(zip(english, french, strict=True), model=model)[0] == [(0, 0), (1, 2), (2, 1)]


def test_perplexity_falls_within_each_model(toy, caplog):
    with caplog.at_level(logging.INFO, "lattice_mt"):
        train_aligner(*number_pairs(toy[0]), "ibm5", symmetrize="forward")
    found = re.findall(r"forward, (\w+), iteration.*perplexity ([\d.]+)", caplog.text)
    assert "reverse" not in caplog.text
    for model in WORD_MODELS[1:]:
        values = [float(value) for name, value in found if name == model]
        assert len(values) > 1 and values == sorted(values, reverse=True)


def test_threads_do_not_change_the_result():
    rng = np.random.default_rng(0)
    words = rng.zipf(1.5, (900, 20)) % 300
    source, target = number_pairs(([f"s{w}" for w in row], [f"t{w}" for w in rng.permutation(row)]) for row in words)
    one, other = (apply_aligner(train_aligner(source, target, threads=n), source, target, threads=n) for n in (1, 3))
    assert len(one.probabilities) > 1000 and np.array_equal(one.probabilities, other.probabilities)


@pytest.mark.parametrize("model", ["joint", "hmm"])
def test_a_dictionary_settles_what_the_corpus_cannot(toy, model):
    source, target = number_pairs([*toy[0], ("1n 1v cat dog", "1N! 1V! inu neko")])
    for dictionary, expected in (
        ([("cat", "neko"), ("dog", "inu")], [(2, 3), (3, 2)]),
        ([("cat", "inu"), ("dog", "neko")], [(2, 2), (3, 3)]),
    ):
        found = apply_aligner(train_aligner(source, target, model, dictionary=dictionary), source, target)
        assert list(links_as_lists(found.links))[-1][2:] == expected


def test_a_pair_that_is_too_long_gets_no_links_and_a_warning(toy, caplog):
    pairs, links = toy
    assert align([("1n " * (MAX_LENGTH + 1), "1N!"), *pairs]) == [[], *links]
    assert "the first is pair 1" in caplog.text


@pytest.mark.parametrize("model", WORD_MODELS)
@pytest.mark.parametrize("pairs", [[], [("", "")], [("a", "")], [("a", "b")], [("a", "b " * 40)]])
def test_the_smallest_corpora(model, pairs):
    assert len(align(pairs, model=model)) == len(pairs)


def test_mistakes_are_named():
    with pytest.raises(InputError, match="choose from joint"):
        align([("a", "b")], model="giza")
    with pytest.raises(InputError, match="needs trees"):
        align([("a", "b")], model="tree")
    with pytest.raises(InputError, match="pair 1"):
        align(["ab"])


@pytest.mark.parametrize("first", ["", "import lattice_mt.align.links"])
def test_align_is_callable_in_any_order_of_imports(first):
    code = f"{first}\nfrom lattice_mt import align\nassert callable(align)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("model", ["joint", "ibm4"])
def test_a_saved_aligner_with_any_table_altered_is_refused(toy, model, tmp_path):
    save_aligner(train_aligner(*number_pairs(toy[0][:50]), model), tmp_path / "saved.npz")
    with np.load(tmp_path / "saved.npz") as archive:
        arrays = dict(archive)
    for name, array in list(arrays.items())[1:]:
        wild = np.full_like(array, 10**6 if array.dtype.kind == "i" else np.nan)
        for altered in (wild, array.ravel()[:-1]):
            np.savez(tmp_path / "altered.npz", **arrays | {name: altered})
            with pytest.raises(ValueError, match="damaged"):
                load_aligner(tmp_path / "altered.npz")
