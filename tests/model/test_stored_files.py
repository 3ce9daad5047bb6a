"""Aligners and glossaries that earlier versions saved still open, and still mean the same."""

import gzip
from pathlib import Path

import pytest

from lattice_mt import Edit, Translator
from lattice_mt.dictionary.glossary import read_glossary
from lattice_mt.text.languages import language

STORED = Path(__file__).parents[1] / "fixtures" / "format-1"
# None of the aligners was trained on this pair, or has seen a zebra.
PAIR = ("the black zebra sees a red apple", "le zèbre noir voit une pomme rouge")
HEADS = ((3, 3, 4, 0, 7, 7, 4), (2, 4, 2, 0, 6, 4, 6))
LINKS = {  # as the version that saved each one printed them
    "joint": "0-0:0.982 1-2:0.740 3-3:0.986 4-4:0.999 5-6:0.959 6-5:0.991",
    "ibm4": "0-0:1.000 1-2:1.000 2-1:1.000 3-3:1.000 4-4:1.000 5-6:1.000 6-5:1.000",
    "tree": "0-0:1.000 1-2:1.000 2-1:1.000 3-3:1.000 4-4:1.000 5-6:1.000 6-5:1.000",
}


def probabilities(line):
    return {link: float(probability) for link, probability in (item.split(":") for item in line.split())}


@pytest.mark.parametrize("model", LINKS)
def test_a_stored_aligner_links_new_text(cli, tmp_path, model):
    aligner, corpus, trees = tmp_path / "aligner", tmp_path / "corpus.txt", [tmp_path / "en", tmp_path / "fr"]
    aligner.write_bytes(gzip.decompress((STORED / f"aligners/{model}.aligner.gz").read_bytes()))
    corpus.write_text(" ||| ".join(PAIR) + "\n", "utf-8")
    for file, sentence, heads in zip(trees, PAIR, HEADS, strict=True):
        rows = enumerate(zip(sentence.split(), heads, strict=True), 1)
        file.write_text("".join(f"{n}\t{word}\t_\t_\t_\t_\t{head}\t_\t_\t_\n" for n, (word, head) in rows), "utf-8")
    options = ["--trees", *trees] if model == "tree" else []
    status, out, err = cli("align", corpus, "--load", aligner, "--probabilities", "--quiet", *options)
    assert (status, err) == (0, "")
    assert probabilities(out) == pytest.approx(probabilities(LINKS[model]), abs=2e-3)


def test_the_stored_glossary_has_its_rows():
    assert read_glossary(STORED / "glossary.tsv", language("vi"), language("ja")) == [
        Edit("chó", "ワンちゃん", "term"),
        Edit("thấy", "like", "pin"),
        Edit("sách", "books", "forbid"),
        Edit("cà phê", "coffee", "entry"),
        Edit("lm", "0.75", "weight"),
        Edit("nhé", "∅", "term"),
        Edit('"C#"', "「C#」", "term"),
    ]


@pytest.mark.parametrize(
    ("text", "translation"),
    [
        ("Tôi thích chó.", "私はワンちゃんが好きです。"),
        ("Tôi thấy mèo.", "私は猫が好きです。"),
        ("Tôi thích sách.", "私はsáchが好きです。"),
        ("Tôi thích cà phê.", "私はコーヒーが好きです。"),
    ],
    ids=["term", "pin", "forbid", "entry"],
)
def test_the_stored_glossary_steers_the_stored_model(text, translation):
    plain = Translator.load(STORED / "pivot")
    assert plain.with_glossary(STORED / "glossary.tsv").translate(text) == translation != plain.translate(text)


def test_the_stored_glossary_sets_its_weight():
    plain = Translator.load(STORED / "pivot")
    [before], [after] = (
        one.nbest("Tôi thích mèo.", 1) for one in (plain, plain.with_glossary(STORED / "glossary.tsv"))
    )
    assert after.cost - before.cost == pytest.approx((0.75 - 0.44) * before.features["lm"], abs=1e-2)
