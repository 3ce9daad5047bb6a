import unicodedata

import pytest

from lattice_mt.dictionary.glossary import Edit, read_glossary, write_glossary
from lattice_mt.errors import InputError
from lattice_mt.text.languages import language

TERMS = [Edit("con mèo", "ネコ"), Edit("chó", "イヌ")]
EDITS = [*TERMS, Edit("mua", "buy", "pin"), Edit("đã", "∅", "forbid"), Edit("lm", "-0.25", "weight")]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "mine.tsv").write_bytes(text.encode(encoding))
        return read_glossary(tmp_path / "mine.tsv", language("vi"), language("ja"))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "con mèo\tネコ\nchó\tイヌ\n",
        "My terms\r\n\r\ncon mèo\tネコ\t\r\nchó\tイヌ\t\r\n",
        "ネコ\tcon mèo\nイヌ\tchó\n",
        "note,Japanese,Vietnamese\npet,ネコ,con mèo\n,イヌ,chó\n",
        unicodedata.normalize("NFD", "con  mèo ||| ネコ\nchó ||| イヌ\nchim |||\n"),
    ],
)
def test_a_plain_list_of_terms(read, text):
    assert read(text) == read(text, "utf-16") == TERMS


@pytest.mark.parametrize("extra", [[], [Edit('"a""b"', '"')], [Edit("a ||| b", "<script>, ;", "entry")]])
def test_what_is_written_is_read_back(read, extra):
    assert read(write_glossary(EDITS + extra)) == EDITS + extra


def test_a_spreadsheet_may_sort_it_and_change_its_commas(read):
    lines = sorted(write_glossary(EDITS).replace("\t", ";").replace("0.25", "0,25").splitlines())
    assert sorted(read("\n".join(lines))) == sorted(EDITS)
    assert read(write_glossary([])) == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no terms"),
        ("mèo\nchó\n", ":1: only one column"),
        ("mèo\tネコ\nmèo\t猫\n", ":2: 'mèo' already has"),
        ("mèo\tネコ\tnoun\n", ":1: 'noun' is not an action"),
        ("mèo\t\tpin\n", ":1: one side is empty"),
        ("lm\tnan\tweight\n", ":1: 'nan' is not a weight"),
        ("mèo\tネコ\tterm\tmore\n", ":1: 4 columns"),
        ("lattice-mt glossary\t2\tformat\n", "upgrade"),
    ],
)
def test_mistakes_name_their_line(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
