import json
from xml.etree import ElementTree

import numpy as np
import pytest

from lattice_mt import Translator
from lattice_mt.align.links import links_as_lists, links_from_lists
from lattice_mt.model.folder import open_folder
from lattice_mt.systems.characters.bands import band_grids
from lattice_mt.text.corpus import number_words
from lattice_mt.training.literals import BARRED, with_placeholders

TRAIN = ("train", "--from", "ja", "--to", "ko", "--unit", "char")


@pytest.fixture
def documents(cipher, tmp_path):
    with (tmp_path / "docs.jsonl").open("w") as file:
        for n in range(60):
            pairs = cipher.pairs(8)
            pairs[0] = pairs[0][0][:4] + f"name{n}" + pairs[0][0][4:], pairs[0][1][:6] + f"name{n} " + pairs[0][1][6:]
            ja, ko = ("\n".join(side) for side in zip(*pairs, strict=True))
            print(json.dumps({"id": f"doc{n}", "ja": ja, "ko": ko}), file=file)
    return tmp_path / "docs.jsonl"


def write_pairs(path, pairs):
    path.write_text("".join(f"{one}\t{other}\n" for one, other in pairs), "utf-8")
    return path


def share_right(folder, pairs):
    translator = Translator.load(folder)
    return np.mean([translator.translate(one) == other for one, other in pairs])


@pytest.mark.parametrize("method", ["follow", "plain", "baseline"])
def test_documents_give_a_translator_that_restores_spacing(cli, cipher, documents, tmp_path, method):
    outcome = cli(*TRAIN, "--documents", documents, "--method", method, "--out", tmp_path / "model")
    assert outcome.status == 0
    assert share_right(tmp_path / "model", cipher.pairs(20)) >= 0.9
    training = open_folder(tmp_path / "model").manifest["training"]
    assert [len(curve) for curve in training["perplexity"]["straight band"].values()] == [5, 5]
    assert sum(training["kendall tau"]["counts"][-2:]) == 60
    assert "Kendall's τ" in outcome.err
    assert (tmp_path / "model/documents.tsv").read_text().splitlines()[1].startswith("doc0\tyes\t")


def test_the_other_direction(cli, cipher, documents, tmp_path):
    cli("train", "--from", "ko", "--to", "ja", "--unit", "char", "--documents", documents, "--out", tmp_path / "model")
    assert share_right(tmp_path / "model", [pair[::-1] for pair in cipher.pairs(20)]) >= 0.9


def test_sentence_pairs_with_tuning(cli, cipher, tmp_path):
    corpus, dev = write_pairs(tmp_path / "a.tsv", cipher.pairs(400)), write_pairs(tmp_path / "b.tsv", cipher.pairs(20))
    options = "--dev", dev, "--rounds", 1, "--no-lexical-reordering"
    assert cli(*TRAIN, "--corpus", corpus, *options, "--out", tmp_path / "model").status == 0
    assert share_right(tmp_path / "model", cipher.pairs(20)) >= 0.9
    assert open_folder(tmp_path / "model").manifest["tuning"]["BLEU"] > 90
    features = Translator.load(tmp_path / "model").nbest(cipher.pairs(1)[0][0])[0].features
    assert features["into_monotone"] == features["out_monotone"] == 0


@pytest.mark.parametrize("drop", [False, True])
def test_literals_always_come_through_and_unknown_characters_may(cli, cipher, documents, tmp_path, drop):
    cli(*TRAIN, "--documents", documents, "--out", tmp_path / "model", *["--drop-unknown"] * drop)
    literals = ["os.path.join(a, b)", "3.14", "<sp>", "Hello World", "name7"]
    text = "".join(word + literal for (word, _), literal in zip(cipher.words, literals, strict=False)) + "鬱。"
    output = Translator.load(tmp_path / "model").translate(text)
    places = [output.index(literal) for literal in literals]
    assert places == sorted(places)
    assert ("鬱" in output) != drop


def test_a_picture_shows_the_band_leaving_the_diagonal(cli, cipher, documents, tmp_path):
    cli(*TRAIN, "--documents", documents, "--out", tmp_path / "model")
    source, target = zip(*cipher.pairs(40), strict=True)
    found = band_grids(open_folder(tmp_path / "model"), "\n".join(source), "\n".join(target[20:]), size=10)
    assert found.straight.shape == found.following.shape == (10, 10)
    assert found.straight[2, :4].sum() > 0.9 < found.following[2, 5:].sum()


def test_no_phrase_can_lose_invent_or_swap_a_literal():
    source = number_words([["os", "の", "len"], ["a", "b"], ["lost", "本"]])
    target = number_words([["os", "의", "len"], ["b", "a"], ["책", "new"]])
    links = links_from_lists([[(0, 0), (1, 0), (1, 1), (2, 2)], [(0, 1), (1, 0)], [(0, 1), (1, 0)]])
    source, target, links = with_placeholders(source, target, links, latin=False)
    assert list(source) == [["<word>", "の", "<word+>"], ["<word>", BARRED], [BARRED, "本"]]
    assert list(target) == [["<word>", "의", "<word+>"], ["<word>", "<word>"], ["책", BARRED]]
    assert next(links_as_lists(links)) == [(0, 0), (1, 1), (2, 2)]


def test_pair_writes_tsv_tmx_and_a_report(cli, documents, tmp_path):
    records = [json.loads(line) for line in documents.read_text().splitlines()]
    expected = [pair for one in records for pair in zip(one["ja"].split("\n"), one["ko"].split("\n"), strict=True)]
    command = "pair", documents, "--from", "ja", "--to", "ko"
    assert [tuple(line.split("\t")) for line in cli(*command).out.splitlines()] == expected
    assert cli(*command, "--out", tmp_path / "a.tmx", "--report", tmp_path / "a.tsv").status == 0
    units = ElementTree.parse(tmp_path / "a.tmx").iter("tu")
    assert [tuple(seg.text for seg in unit.iter("seg")) for unit in units] == expected
    assert len((tmp_path / "a.tsv").read_text().splitlines()) == 61
    assert "would overwrite" in cli(*command, "--out", documents).err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--unit", "word"], "without --unit char"),
        (["--corpus", "a.tsv"], "either --documents or --corpus"),
        (["--dict", "a.tsv"], "--method baseline"),
        (["--via", "en"], "no pivot"),
        (["--band-power", "nan"], "from 0 to 2"),
        (["--aligner", "best"], "invalid choice"),
    ],
)
def test_mistakes_get_one_line(cli, documents, tmp_path, options, cause):
    outcome = cli(*TRAIN, "--documents", documents, "--out", tmp_path / "model", *options)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize("method", ["follow", "plain", "baseline"])
@pytest.mark.parametrize("texts", [("本", "책"), ("これは本です。", "이것은 책입니다."), ("abc 本", "xyz 책")])
def test_one_tiny_document_trains(cli, tmp_path, method, texts):
    (tmp_path / "docs.jsonl").write_text(json.dumps(dict(zip(("ja", "ko"), texts, strict=True))))
    assert cli(*TRAIN, "--documents", tmp_path / "docs.jsonl", "--method", method, "--out", tmp_path / "m").status == 0
    assert "os" in Translator.load(tmp_path / "m").translate("本 os")
