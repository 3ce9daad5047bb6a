"""`order`, and the options of `train` that concern order."""

import json
import shutil
from pathlib import Path

import pytest

from lattice_mt import CharacterRecipe, InputError, Recipe, Translator, train, train_characters

STORED = Path(__file__).parents[1] / "fixtures" / "format-2"
ENGLISH = ["--from", "en", "--grammar", STORED / "en.order", "--parser", STORED / "en.parser"]
ORDERED = "He <topic> new book <object> buy not <past> ."


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Works in a folder with the stored grammars, parser, corpus and dictionary."""
    for file in STORED.glob("*.*"):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)


def test_each_line_gives_a_line(cli):
    text = "He did not buy the new books.\n\nHe saw letters. They read the book.\n"
    lines = cli("order", *ENGLISH, stdin=text).out.splitlines()
    assert lines[:2] == [ORDERED, ""] and len(lines) == 3 and lines[2].count("<topic>") == 2


def test_rules_for_structure_need_no_parser(cli):
    out = cli("order", "--grammar", STORED / "vi.order", "--explain", "Tôi đã không mua sách.").out
    assert out.startswith("Tôi <topic> sách <object> mua not <past> .\n  root mua (VERB.Act)")
    assert "vi.order:5, rule Sentence" in out and "write Past -> <past>" in out


def test_what_the_rules_cannot_join_stays_as_it_is(cli):
    assert cli("order", "--grammar", STORED / "vi.order", "sách , , mèo").out == "sách , , mèo\n"


@pytest.mark.parametrize("kind", ["word", "pivot"])
def test_a_model_writes_what_its_phrases_read(cli, kind):
    out = cli("order", "--model", STORED / kind, "He did not buy the new books.").out
    assert out == ORDERED.lower().replace("<", "&lt;").replace(">", "&gt;") + "\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--from fr", "no grammar of fr→ja"),
        ("--from fr --grammar en.order", "no parser of fr"),
        ("--from fr --grammar en.order --parser en.parser", "this is a parser of en"),
        ("--grammar vi.order --parser en.parser", "has its own rules"),
        ("--grammar vi.order --to ko", "leave out --to"),
        ("--grammar missing.order", "missing.order"),
        ("--from en --parser en.order", "no parser, or it is damaged"),
        ("--model m --explain", "--explain has no use"),
        ("--model m --from en", "leave out --from"),
    ],
)
def test_order_refuses(cli, files, options, message):
    status, out, err = cli("order", *options.split(), "--", "a")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err


def test_a_model_that_is_not_ordered_has_no_order_to_show(cli):
    assert "in its own order" in cli("order", "--model", STORED.with_name("format-1") / "word", "a").err


def trained(cli, options):
    return cli("train", "--corpus", "en-ja.tsv", "--out", "model", *options.split())


def test_a_model_keeps_its_own_grammars_and_parser(cli, files):
    options = "--dict vi-en.tsv --order-grammar vi.order --via-order-grammar en.order --parser en.parser --orders 2"
    assert trained(cli, f"--from vi --via en --to ja {options}").status == 0
    for given, kept in {"vi.order": "source.order", "en.order": "via.order", "en.parser": "via.parser"}.items():
        assert Path("model", kept).read_bytes() == Path(given).read_bytes()
        Path(given).unlink()
    translator = Translator.load("model")
    assert translator.system.ordering.count == 2
    assert translator.translate("Tôi đã mua sách.") == "私は本を買いました。"


@pytest.mark.parametrize(("options", "is_ordered"), [("", True), ("--orders 0", False)])
def test_the_search_reorders_only_if_no_grammar_does(cli, files, options, is_ordered):
    assert trained(cli, f"--from en --to ja --beam 17 {options}").status == 0
    manifest = json.loads(Path("model/model.json").read_bytes())
    assert ("order" in manifest) == (manifest["pruning"]["distortion_limit"] == 0) == is_ordered
    assert manifest["pruning"]["beam"] == 17


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--from en --to ja --orders 0 --order-grammar en.order", "nothing is put in order"),
        ("--from vi --via en --to ja --preset paper --parser en.parser", "nothing is put in order"),
        ("--from en --to ja --links en-ja.tsv --orders 2", "--orders has no use"),
        ("--from en --to ja --via-order-grammar en.order", "is for a pivot model"),
        ("--from en --to ja --unit char --parser en.parser", "--parser has no use"),
        ("--from en --to ja --parser en.parser --parser en.parser", "a second parser of en"),
        ("--from vi --to ja --parser en.parser", "of neither --from nor --via"),
        ("--from en --to ko --orders 4", "--orders needs a grammar"),
        ("--from en --to ko --parser en.parser", "give one with --order-grammar"),
        ("--from vi --via fr --to ja --dict vi-en.tsv --order-grammar vi.order", "give one with --via-order-grammar"),
        ("--from en --to ja --order-grammar en-ja.tsv", "en-ja.tsv:1: "),
    ],
)
def test_train_ignores_no_option(cli, files, options, message):
    status, _, err = trained(cli, options)
    assert status == 2 and message in err and not Path("model").exists()


@pytest.mark.parametrize(
    "fields",
    [
        {"order_grammar": "en.order"},
        {"via_order_grammar": "en.order"},
        {"parsers": "en.parser"},
        {"method": Recipe.method._replace(orders=2)},
    ],
)
def test_nor_does_a_recipe(files, fields):
    with pytest.raises(InputError, match=r"--(via-)?order-grammar"):
        train_characters(CharacterRecipe("en", "ja", ["en-ja.tsv"], **fields), "model")
    with pytest.raises(InputError, match=r"order|parser"):
        train(Recipe("fr", "ja", ["en-ja.tsv"], **fields), "model")
