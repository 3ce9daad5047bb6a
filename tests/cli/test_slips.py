"""Slips at the command line lose no file, and no option or input is silently taken for something else."""

import csv
import io
import json
import shlex
import shutil
import zipfile

import pytest

from lattice_mt import InputError, Recipe, Translator, table_system
from lattice_mt.metrics.scoring import score
from lattice_mt.storage import shipped
from lattice_mt.text.languages import language
from lattice_mt.text.pairs import read_pairs
from lattice_mt.text.tables import csv_row

TRAIN = "train --from en --to ja --corpus c.tsv --out new"


@pytest.fixture
def here(tmp_path, monkeypatch):
    shutil.copytree(shipped("examples"), tmp_path, dirs_exist_ok=True)
    shutil.copytree(shipped("tests/fixtures/format-1/word"), tmp_path / "model")
    monkeypatch.chdir(tmp_path)
    for name in ("c.tsv", "d.tsv"):
        (tmp_path / name).write_text("I like cats.\t猫が好きです。\nI like dogs.\t犬が好きです。\n", "utf-8")
    for code, text in (("ja", "猫が好きです。"), ("ko", "고양이를 좋아합니다.")):
        (tmp_path / code).mkdir()
        (tmp_path / code / "a.txt").write_text(text, "utf-8")
    (tmp_path / "machine").write_text("0 1 a b\n1\n")
    with zipfile.ZipFile(tmp_path / "photos.zip", "w") as archive:
        archive.writestr("cat.jpg", "")
    return tmp_path


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("lattice --model model --input letter.vi --format att --out letter.vi", "would overwrite"),
        ("lattice --model model cat --format att --out ./model/model.json", "would overwrite"),
        ("lattice --dict fr-en.tsv --from fr chat --format att --out fr-en.tsv", "would overwrite"),
        ("export --model model --arpa model/model.json", "would overwrite"),
        ("draw machine --out machine", "would overwrite"),
        ("pair ja ko --from ja --to ko --out ja/a.txt", "would overwrite"),
        ("pair ja ko --from ja --to ko --out same.tsv --report same.tsv", "would overwrite"),
        ("align en-fr.txt --save photos.zip", "not a saved aligner"),
        (f"{TRAIN} --corpus d.tsv", "several columns"),
        (f"{TRAIN} --dev c.tsv --dev d.tsv", "several columns"),
        ("align en-fr.txt en-fr.txt", "several columns"),
        ("align en-fr.txt --gold en-fr.txt", "no links here"),
        ("train --from ja --to ko --corpus ja-ko.jsonl --out new", "--documents"),
        ("pair c.tsv --from ja --to ko", "two folders"),
        ("train --from en --to jp --corpus c.tsv --out new", "write ja"),
        ("score --to Japanese c.tsv d.tsv", "write ja"),
        ("translate --from JA --to KO 猫", "write ja"),
        (f"{TRAIN} --licence other.tsv=MIT", "an input's name"),
        (f"{TRAIN} --preset fast", "--preset has no use without --via"),
        (f"{TRAIN} --no-core", "--no-core has no use"),
        (f"{TRAIN} --links l --aligner hmm", "--aligner has no use"),
        (f"{TRAIN} --unit char --links l", "its own links"),
        ("translate --model model cat --html r.html --explain", "--explain has no use"),
        ("lattice --model model cat --via en", "--via has no use"),
        ("lattice --model model cat --out cat.pdf", "cannot tell the format"),
        ("export --model model --arpa new.arpa --plf", "--plf has no use"),
        ("align en-fr.txt --pair 2", "--pair has no use"),
        ("score --to en references.en output.en --seed 0", "--seed has no use"),
        ("translate Tôi thích mèo", "in quotes"),
        ("align en-fr.txt --out links", "with >"),
    ],
)
def test_refusals(cli, here, command, cause):
    before, outcome = contents(here), cli("--quiet", *shlex.split(command))
    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and cause in outcome.err
    assert contents(here) == before


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("translate --model model output.en", "use --input"),
        ("translate --to ko --table c.tsv 猫", "does not look like ja"),
        ("score --to ja references.en output.en", "does not look like ja"),
        ("score --to ja c.tsv d.tsv", "looks like a table"),
    ],
)
def test_warnings(cli, here, command, warning):
    outcome = cli(*shlex.split(command))
    assert outcome.status == 0 and warning in outcome.err


def test_what_is_plainly_meant_is_done(cli, here):
    assert cli("translate", "--from", "ja", "-", stdin="学校\n").out == "학교\n"
    (here / "terms").write_bytes("学校\t배움터\n".encode("utf-16-le"))
    assert cli("translate", "--to", "ko", "--table", "terms", "--encoding", "utf-16-le", "学校").out == "배움터\n"
    assert cli(*TRAIN.split(), "--licence", "./c.tsv=MIT").status == 0
    assert json.loads((here / "new/model.json").read_bytes())["inputs"][0]["licence"] == "MIT"


def test_a_region_keeps_its_languages_tokenizer():
    assert language("ja-JP").tokenize("猫が好き") == ["猫", "が", "好き"]
    assert score(["私は猫が好きです。"], ["私は猫が好きです。"], "ja-JP")["BLEU"].value == pytest.approx(100)


def test_pairs_as_csv(cli, here):
    for name in ("p.csv", "p.tsv"):
        assert cli("pair", "ja-ko.jsonl", "--from", "ja", "--to", "ko", "--out", name).status == 0
    assert read_pairs(["p.csv"], "ja", "ko") == read_pairs(["p.tsv"], "ja", "ko")
    assert list(csv.reader(io.StringIO(csv_row(["=1+1", 'a, "b"\nc'])))) == [[" =1+1", 'a, "b" c']]


def test_a_lone_string_is_not_read_letter_by_letter(here):
    assert Recipe("en", "ja", "c.tsv", dev=here / "d.tsv").corpus == ["c.tsv"]
    (here / "terms").write_text("学校\t배움터\n", "utf-8")
    assert list(Translator(table_system("terms")).translate_all("学校")) == ["배움터"]
    assert Translator(table_system()).with_glossary("terms").translate("学校") == "배움터"
    assert score("the cat sat down", "the cat sat down", "en")["BLEU"].value == pytest.approx(100)
    with pytest.raises(InputError, match="cannot read"):
        Translator(table_system()).with_glossary("missing.tsv")
