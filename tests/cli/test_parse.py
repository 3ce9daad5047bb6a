"""`parse`, the files that it saves, and their use by `align`."""

import json
import random
import zipfile
from pathlib import Path

import pytest

from lattice_mt import InputError
from lattice_mt.syntax import corpus
from lattice_mt.syntax.parser import load_parser, save_parser
from lattice_mt.syntax.perceptron import MAX_CLASSES
from lattice_mt.syntax.trees import ROOT, read_conllu, tree_fault
from lattice_mt.text.corpus import number_words

STORED = Path(__file__).parents[1] / "fixtures" / "format-2"
TREES, PARSER = STORED / "en.conllu", STORED / "en.parser"
WORDS = ["they", "bought", "the", "old", "letter", "."]


def columns(text, *numbers):
    return [" ".join(line.split("\t")[n] for n in numbers) for line in text.splitlines() if line]


def test_a_parser_is_trained_measured_and_used(cli, tmp_path):
    trees = TREES.read_text("utf-8").split("\n\n")
    for name, part in (("train", trees[:-6]), ("test", trees[-6:])):
        (tmp_path / name).write_text("\n\n".join(part), "utf-8")
    for threads in (1, 2):
        options = "--train", tmp_path / "train", "--test", tmp_path / "test", "--threads", threads
        out = cli("parse", "--from", "en", *options, "--out", tmp_path / f"{threads}.parser").out
        assert all(float(score) > 90 for score in out.split()[1:6:2])
    assert (tmp_path / "1.parser").read_bytes() == (tmp_path / "2.parser").read_bytes()
    out = cli("parse", "--parser", tmp_path / "1.parser", "She bought old letters.").out
    assert columns(out, 3, 4, 6, 7) == [
        "PRON _ 2 nsubj",
        "VERB Past 0 root",
        "ADJ _ 4 amod",
        "NOUN Plur 2 obj",
        "PUNCT _ 2 punct",
    ]


def test_wrong_trees_lower_each_score(cli, tmp_path):
    rows = ["He PRON 2 nsubj", "bought VERB 0 root", "books ADJ 2 obl", ". PUNCT 3 punct"]
    lines = ["{}\t{}\t_\t{}\t_\t_\t{}\t{}\t_\t_\n".format(n, *row.split()) for n, row in enumerate(rows, 1)]
    (tmp_path / "test").write_text("".join(lines))
    assert cli("parse", "--parser", PARSER, "--test", tmp_path / "test").out.startswith(
        "UPOS 75.00  UAS 75.00  LAS 50.00"
    )


def test_the_stored_parser_survives_saving(tmp_path):
    save_parser(load_parser(PARSER), tmp_path / "copy")
    assert load_parser(tmp_path / "copy").parse(WORDS, WORDS, 3) == load_parser(PARSER).parse(WORDS, WORDS, 3)
    assert load_parser(PARSER).parse(WORDS, WORDS)[0].heads == [1, ROOT, 4, 4, 1, 1]


@pytest.mark.parametrize("code", ["en", "vi-VN"])
def test_any_line_gives_trees_with_one_root(cli, tmp_path, code):
    lines = ['He said "go (now), Tom" and left; so did I', "Tôi thích kinh tế.", "", "()", '" a', "a , " * 150]
    (tmp_path / "trees").write_text(cli("parse", "--from", code, stdin="\n".join(lines)).out, "utf-8")
    trees = list(read_conllu(tmp_path / "trees"))
    assert ["".join(tree.words).replace(" ", "") for tree in trees] == [one.replace(" ", "") for one in lines if one]
    assert all(tree.heads.count(ROOT) == 1 and not tree_fault(tree.heads) for tree in trees)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["a"], "name the language"),
        (["--from", "fr", "a"], "no parser of fr"),
        (["--from", "vi", "--parser", PARSER, "a"], "this is a parser of en"),
        (["--from", "en", "--epochs", 2, "a"], "--epochs has no use"),
        (["--from", "en", "--to", "ja", "a"], "--to has no use"),
        (["--from", "en", "--train", TREES], "a file to write"),
        (["--from", "en", "--train", TREES, "--out", TREES], "would overwrite"),
        (["--from", "en", "a", "--test", TREES], "parse no text"),
        (["--from", "en", "--test", STORED / "en-ja.tsv"], "en-ja.tsv:1: "),
        (["--from", "en", "--test", Path(__file__).parents[2] / "examples/en.conllu"], "needs a part of speech"),
    ],
)
def test_parse_refuses(cli, options, message):
    status, out, err = cli("parse", *options)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def forged(path, facts, parts):
    with zipfile.ZipFile(PARSER) as old, zipfile.ZipFile(path, "w") as new:
        own = {name: old.read(name) for name in old.namelist()}
        own["parser.json"] = json.dumps(json.loads(own["parser.json"]) | facts)
        for name, data in (own | parts).items():
            if data is not None:
                new.writestr(name, data)
    return path


@pytest.mark.parametrize(
    ("facts", "parts"),
    [
        *(({name: value}, {}) for name in ("tags", "relations") for value in ([], [1, 2], None, ["root"] * 257)),
        ({"relations": ["root"]}, {}),
        ({"relations": ["flat", "root"]}, {}),
        ({"classes": {"the": 1}}, {}),
        ({"language": None}, {}),
        ({"format": "1"}, {}),
        *(({}, {"attacher": bytes(size)}) for size in (0, 1, 2 * MAX_CLASSES, 2 * (MAX_CLASSES + 3))),
        ({}, {"tagger": None}),
        ({}, {"parser.json": b"[]"}),
    ],
)
def test_a_forged_parser_is_refused(tmp_path, facts, parts):
    with pytest.raises(InputError, match="no parser, or it is damaged"):
        load_parser(forged(tmp_path / "parser", facts, parts))


def test_a_later_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(InputError, match="upgrade"):
        load_parser(forged(tmp_path / "parser", {"format": 2}, {}))


@pytest.mark.parametrize("size", [1, 2, 1024])
def test_any_weights_give_a_tree(tmp_path, size):
    chance, names = random.Random(size), ["root", *map(str, range(MAX_CLASSES - 1))]
    parts = {name: chance.randbytes(2 * (size + MAX_CLASSES)) for name in ("tagger", "attacher", "labeller")}
    parser = load_parser(forged(tmp_path / "parser", {"tags": names, "relations": names}, parts))
    for parse in parser.parse(WORDS * 30, WORDS * 30, 4):
        assert parse.heads.count(ROOT) == 1 and not tree_fault(parse.heads)


@pytest.mark.parametrize("names", [("en", "vi"), ("en-GB", "vi-VN"), (PARSER, "vi_VN")])
def test_align_parses_with_our_parsers_where_spacy_is_absent(cli, tmp_path, monkeypatch, names):
    monkeypatch.setattr(corpus, "find_spec", lambda name: None)
    (tmp_path / "corpus").write_text("i buy books ||| tôi mua sách\ni read ||| tôi đọc\nbooks ||| sách\n" * 5, "utf-8")
    status, out, _ = cli("align", tmp_path / "corpus", "--model", "tree", "--parse", *names)
    assert status == 0 and out.splitlines()[0] == "0-0 1-1 2-2"


def test_the_later_syllables_of_a_word_hang_from_its_first():
    heads = corpus.corpus_heads(number_words([["tôi", "thích", "kinh", "tế"], [], ["tôi", "thích", "kinh_tế"]]), "vi")
    assert heads.tolist() == [1, ROOT, 1, 2, 1, ROOT, 1]
