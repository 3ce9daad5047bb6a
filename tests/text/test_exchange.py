"""Tables that come from, or go to, other people's tools."""

import csv
import gzip
import random
import zipfile

import pytest

from lattice_mt.align.reading import corpus_lines
from lattice_mt.dictionary.glossary import Edit, read_glossary
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.errors import InputError
from lattice_mt.metrics.references import read_references
from lattice_mt.systems.tables.rows import read_table
from lattice_mt.text import files
from lattice_mt.text.languages import language, warn_if_foreign, watch_language
from lattice_mt.text.pairs import read_pairs
from lattice_mt.text.tables import read_rows, tsv_row

MEMORY = """<?xml version="1.0" encoding="UTF-16"?>
<!DOCTYPE tmx SYSTEM "tmx14.dtd">
<tmx version="1.4"><header srclang="EN-US"/><body>
<tu><note>no text</note>
  <tuv xml:lang="ja-JP"><seg><bpt i="1">&lt;b></bpt>猫<ept i="1">&lt;/b></ept>と犬</seg></tuv>
  <tuv xml:lang="EN-US"><prop type="x">no text</prop><seg>cats &amp;
    <hi>dogs</hi><ph>{1}</ph></seg></tuv></tu>
<tu><tuv lang="en-GB"><seg>colour</seg></tuv><tuv lang="ja"><seg>&#33394;</seg></tuv></tu>
</body></tmx>
"""
PAIRS = [("cats & dogs", "猫と犬"), ("colour", "色")]


@pytest.fixture
def memory(tmp_path):
    (tmp_path / "memory").write_bytes(gzip.compress(MEMORY.encode("utf-16")))
    return tmp_path / "memory"


def test_a_translation_memory_serves_wherever_a_table_does(memory):
    assert read_pairs([memory], "en", "ja") == [(4, *PAIRS[0]), (8, *PAIRS[1])]
    assert [pair[1:] for pair in read_pairs([memory], "ja", "en")] == [pair[::-1] for pair in PAIRS]
    assert list(corpus_lines([memory])) == PAIRS
    assert read_references(memory, "ja") == ["猫と犬", "色"]
    assert read_dictionary(memory, "ja", "en").entries[-1][:2] == ("色", "colour")


def test_a_region_picks_its_own_text(memory):
    assert read_pairs([memory], "en-GB", "ja") == [(8, "colour", "色")]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('lang="ja', 'lang="ko', r"no ja text here \(it has en-us"),
        ("</tmx>", "", "memory:10: broken XML"),
        ('SYSTEM "tmx14.dtd"', '[<!ENTITY a "aaaa">]', "memory:2: TMX has no entities"),
        ("&amp;", "&nbsp;", "memory:6: TMX has no entities"),
    ],
)
def test_a_bad_memory_is_refused(memory, old, new, cause):
    memory.write_text(MEMORY.replace(old, new), "utf-16")
    with pytest.raises(InputError, match=cause):
        read_pairs([memory], "en", "ja")


def test_exported_text_is_no_formula_breaks_no_row_and_reads_back(tmp_path):
    chance = random.Random(0)
    for _ in range(300):
        rows = [["x".join(chance.choices('=+-@"\t\n,;|a ', k=3)) for _ in range(2)] for _ in range(3)]
        expected = [[" ".join(cell.split()) for cell in row] for row in rows]
        lines = [tsv_row(row) + "\n" for row in rows]
        in_a_sheet = list(csv.reader(lines, delimiter="\t"))
        assert not any(cell[0] in "=+-@" for row in in_a_sheet for cell in row)
        assert [[cell.strip() for cell in row] for row in in_a_sheet] == expected
        (tmp_path / "out").write_text("".join(lines), "utf-8")
        assert [row.cells for row in read_rows(tmp_path / "out")] == expected
    assert tsv_row(["-0.5", "-1+1"]) == "-0.5\t -1+1"


@pytest.mark.parametrize(
    ("text", "code", "warns"),
    [
        ("Tôi thích đọc sách.", "vi", False),
        ("toi thich doc sach", "vi", False),
        ("OK", "ja", False),
        ("12,345,678.90 + 1", "ko", False),
        ("ｺﾝﾋﾟｭｰﾀｰ", "ja", False),
        ("We met at the café.", "en", False),
        ("Ceci est une phrase.", "fr", False),
        ("I like reading books.", "vi", True),
        ("本を読むのが好き。", "vi", True),
        ("Tôi thích đọc sách.", "en", True),
        ("책을 좋아합니다.", "ja", True),
        ("本を読むのが好き。", "ko", True),
    ],
)
def test_text_in_another_language_gets_a_warning(caplog, text, code, warns):
    warn_if_foreign([text], code, "it")
    assert (f"it does not look like {code}" in caplog.text) == warns


def test_a_stream_is_judged_once_and_passed_on_whole(caplog):
    lines = ["", *["This is plain English."] * 20]
    assert list(watch_language(lines, "ja", "it")) == lines and len(caplog.records) == 1


def test_a_corpus_in_other_languages_gets_a_warning(cli, tmp_path):
    (tmp_path / "corpus").write_text("I like cats.\t고양이를 좋아해요.\n", "utf-8")
    err = cli("train", "--from", "en", "--to", "ja", "--corpus", tmp_path / "corpus", "--out", tmp_path / "model").err
    assert "the ja side does not look like ja" in err and "the en side" not in err


def test_a_file_that_expands_beyond_reason_is_refused(tmp_path):
    line = b"a" * 9999 + b"\n"
    (tmp_path / "small").write_bytes(gzip.compress(line * 1000))
    (tmp_path / "large").write_bytes(gzip.compress(line * 2000))
    assert sum(1 for _ in files.read_lines(tmp_path / "small")) == 1000
    with pytest.raises(InputError, match="large: it expands over 200 times"):
        list(files.read_lines(tmp_path / "large"))


def test_a_workbook_is_named_as_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "pairs.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="save it as CSV"):
        read_pairs([tmp_path / "pairs.xlsx"], "en", "ja")


@pytest.mark.parametrize("separator", "\t,;")
def test_several_lines_of_title_above_a_header_are_skipped(tmp_path, separator):
    (tmp_path / "pairs").write_text(f"My corpus\nMade in May\n\nja{separator}en\n猫{separator}cat\n", "utf-8")
    assert read_pairs([tmp_path / "pairs"], "en", "ja") == [(5, "cat", "猫")]


def test_every_reader_takes_the_same_rows_for_titles(tmp_path, caplog):
    path = tmp_path / "terms"
    path.write_text("My terms\nMade in May\n\nja\tko\n学校\t배움터\n猫\t고양이\n", "utf-8")
    assert read_pairs([path], "ja", "ko") == [(5, "学校", "배움터"), (6, "猫", "고양이")]
    assert read_glossary(path, language("ja"), language("ko")) == [Edit("学校", "배움터"), Edit("猫", "고양이")]
    assert read_references(path, "ko") == ["배움터", "고양이"]
    assert [row.line for row in read_table(path, set())] == [5, 6]
    assert [pair for pair in corpus_lines([path]) if any(pair)] == [("学校", "배움터"), ("猫", "고양이")]
    assert [caplog.text.count(f"terms:{line}: taken for a title") for line in (1, 2, 3)] == [5, 5, 0]
