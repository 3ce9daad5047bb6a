"""A language is one thing: a region picks among a file's texts, and changes nothing else."""

import ast
import json
from pathlib import Path

import pytest

from lattice_mt import Recipe, Translator, train
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.metrics.references import read_references
from lattice_mt.storage import shipped
from lattice_mt.text.codes import LANGUAGE_NAMES, serves
from lattice_mt.text.documents import read_documents
from lattice_mt.text.languages import language
from lattice_mt.text.pairs import read_pairs

ROOT = Path(__file__).parents[1]
REGIONAL = {"vi": "vi-VN", "en": "en-GB", "ja": "ja_JP", "ko": "ko-KR"}
SENTENCES = [
    "Hôm qua tôi đã mua sách.",
    "toi thich meo",
    "Kinh tế tăng 2,5 triệu đồng ngày 1/8/2014.",
    "TÔI KHÔNG BIẾT",
]


@pytest.fixture(scope="module")
def regional_model(tmp_path_factory, private_cache):
    folder = tmp_path_factory.mktemp("models") / "regional"
    train(Recipe("vi-VN", "ja-JP", [shipped("data/starter-en-ja.tsv")], via="en-GB"), folder)
    return folder


@pytest.fixture
def write(tmp_path):
    def written(name, text, encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return written


@pytest.mark.parametrize("code", ["vi", "en", "ja", "ko", "fr"])
def test_a_language_differs_only_in_its_code(code):
    plain, regional = language(code), language(f"{code}-XY")
    assert regional == plain._replace(code=f"{code}-XY") and regional.base == code
    assert (regional.negations(), regional.function_words()) == (plain.negations(), plain.function_words())


def test_the_model_is_the_same_but_for_its_codes(pivot_model, regional_model):
    """Its files hold the dictionary, rules, forms, function words and negations. Nothing was held out to tune on."""
    plain, regional = ((folder / "model.json").read_text("utf-8") for folder in (pivot_model, regional_model))
    assert [json.loads(regional)[side] for side in ("source", "via", "target")] == ["vi-VN", "en-GB", "ja-JP"]
    assert regional.replace("vi-VN", "vi").replace("en-GB", "en").replace("ja-JP", "ja") == plain


def test_the_model_translates_the_same(pivot_model, regional_model):
    plain, regional = (
        [Translator.load(one).nbest(line, 5) for line in SENTENCES] for one in (pivot_model, regional_model)
    )
    assert regional == plain


def test_a_model_answers_to_its_languages_with_or_without_regions(cli, pivot_model, regional_model):
    for model, codes in ((pivot_model, ("vi-VN", "ja-JP")), (regional_model, ("vi", "ja_jp"))):
        outcome = cli("translate", "--model", model, "--from", codes[0], "--to", codes[1], "Tôi thích mèo.")
        assert outcome.out == "私は猫が好きです。\n"
    assert "this model translates vi-VN→ja-JP" in cli("translate", "--model", regional_model, "--to", "ja-US", "a").err
    assert not serves(("pt-PT", "pt-BR"), ("pt-BR", None)) and not serves(("en", "ja"), ("enm", None))


@pytest.mark.parametrize(
    "command",
    [
        "translate --from {vi} --to {ja} mèo",
        "translate --from {ja} --to {ko} 学校に行きます。",
        "translate --to {ko} --glossary terms.tsv 学校",
        "lattice --from {vi} --via {en} --dict en-vi.tsv --stage dictionary --input text.vi",
        "patch --from {ja} --to {en} --dict ja-en.tsv a食べ誤植b",
        "patch --from {en} --to {ja} --dict ja-en.tsv misprintです",
        "lexicon starter.tsv --from {ja} --to {en}",
        "pair documents.jsonl --from {ja} --to {ko}",
        "score --to {ja} references.tsv output.txt",
    ],
)
def test_a_command_prints_the_same(cli, command, write, pivot_model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("lattice_mt.training.default.default_model", lambda: pivot_model)
    write("terms.tsv", "Korean\tJapanese\n배움터\t学校\n")
    write("en-vi.tsv", "cat\tcon mèo\tnoun\neconomy\tkinh tế\tnoun\nworld\tthế giới\tnoun\n")
    write("text.vi", "KINH TẾ THẾ GIỚI mèo\n")
    write("ja-en.tsv", "誤植\ta misprint\n食べる\tto eat\nこれはなに\twhat\n", "cp932")
    write("starter.tsv", "".join(shipped("data/starter-en-ja.tsv").read_text("utf-8").splitlines(True)[:200]))
    write("documents.jsonl", (ROOT / "examples/ja-ko.jsonl").read_text("utf-8"))
    write("references.tsv", "ja\ten\n私は猫が好きです。\tI like cats.\n")
    write("output.txt", "私は犬が好きです。\n")
    plain = cli(*command.format(**{code: code for code in REGIONAL}).split())
    assert plain.status == 0 and plain.out.strip()
    assert cli(*command.format(**REGIONAL).split())[:2] == plain[:2]


def test_the_tables_join_a_regional_character_model(cli, tmp_path):
    options = ["--unit", "char", "--tables", "--from", "ja-JP", "--to", "ko-KR", "--documents"]
    assert cli("train", *options, ROOT / "examples/ja-ko.jsonl", "--out", tmp_path / "model").status == 0
    assert cli("translate", "--model", tmp_path / "model", "学校").out == "학교\n"


def test_the_inspector_starts_with_the_system_asked_for(pivot_model):
    from lattice_mt.inspector.opening import Contents, open_workspace
    from lattice_mt.inspector.sandbox import Sandbox

    contents = Contents([pivot_model], "ja-JP", "ko-KR", [], None, [], None, None, None, None, None, None)
    assert list(open_workspace(contents, Sandbox()).translators) == ["tables", "vi-ja"]


def test_a_dictionary_finds_its_languages_and_direction(write):
    path = write("ja-en.tsv", "猫\ta cat\n食べる\tto eat\n")
    dictionary = read_dictionary(path, "vi-VN", "en-GB", others=[("en-GB", "ja-JP"), ("vi-VN", "ja-JP")])
    assert dictionary.languages == ("en-GB", "ja-JP") and dictionary.inverted
    assert [entry[:2] for entry in dictionary.entries] == [("cat", "猫"), ("eat", "食べる")]


@pytest.mark.parametrize(
    ("header", "code", "column"),
    [
        ("en-US en-GB", "en-GB", 1),
        ("en EN_gb", "en-GB", 1),
        ("en-US English", "en-GB", 1),
        ("en-US en", "en", 1),
        ("id en-US", "en", 1),
        ("en-US id", "en-GB", 0),
    ],
)
def test_a_header_gives_the_nearest_column(write, header, code, column):
    words = "color", "colour"
    path = write("table.tsv", "\t".join([*header.split(), "ja-JP"]) + "\n" + "\t".join([*words, "色"]))
    assert read_pairs([path], code, "ja") == [(2, words[column], "色")]
    assert read_references(path, code) == [words[column]]


def test_documents_are_found_by_their_fields_and_file_names(write, tmp_path):
    lines = write("all.jsonl", '{"en": "color", "en-GB": "colour", "ja-JP": "色"}\n{"English": "cat", "ja": "猫"}')
    assert [one[1:] for one in read_documents([lines], "en-GB", "ja")] == [("colour", "色"), ("cat", "猫")]
    write("one/a.en.txt", "cat"), write("other/a.ja-JP.txt", "猫")
    assert read_documents([tmp_path / "one", tmp_path / "other"], "en-GB", "ja") == [("a.txt", "cat", "猫")]


@pytest.mark.parametrize("target", ["pt", "pt-BR"])
def test_a_document_does_not_pair_with_itself(write, target):
    lines = write("all.jsonl", json.dumps({"pt-PT": "comboio", target: "trem"}) + '\n{"pt-PT": "autocarro"}')
    assert [one[1:] for one in read_documents([lines], "pt-PT", target)] == [("comboio", "trem")]


def test_no_cascade_or_training_step_compares_a_code():
    def is_code(node):
        if isinstance(node, ast.Tuple | ast.List | ast.Set):
            return any(map(is_code, node.elts))
        return getattr(node, "attr", None) in ("code", "base") or getattr(node, "value", None) in list(LANGUAGE_NAMES)

    files = [file for name in ("systems", "training") for file in (ROOT / "lattice_mt" / name).rglob("*.py")]
    comparisons = [
        f"{file.name}: {ast.unparse(node)}"
        for file in files
        if file.name != "patch.py"  # it is no cascade, and goes by scripts
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Compare) and any(map(is_code, [node.left, *node.comparators]))
    ]
    assert files and not comparisons
