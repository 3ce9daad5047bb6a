import bz2
import gzip
import lzma
import unicodedata

import pytest

from lattice_mt.errors import InputError
from lattice_mt.text import files
from lattice_mt.text.files import read_lines
from lattice_mt.text.pairs import read_pairs

LINES = ["Tôi là học sinh.\t私は学生です。", "Xin chào\tこんにちは"]
TEXT = "\n".join(LINES) + "\n"
PAIRS = [("Tôi là học sinh.", "私は学生です。"), ("Xin chào", "こんにちは")]


@pytest.fixture
def saved(tmp_path):
    def save(data, name="file"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return save


def pairs_in(*paths):
    return [pair[1:] for pair in read_pairs(paths, "vi", "ja")]


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(module.compress(TEXT.encode()) for module in (gzip, bz2, lzma)),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.rstrip(),
        TEXT.replace("\n", "\n\ufeff", 1),
        unicodedata.normalize("NFD", TEXT),
    ],
    ids=lambda data: "",
)
def test_any_way_of_saving_gives_the_same_lines(saved, data):
    assert list(read_lines(saved(data))) == LINES


@pytest.mark.parametrize(
    ("text", "encoding", "language"),
    [("私は学生です。", "cp932", "ja"), ("私は学生です。", "euc-jp", "ja"), ("나는 학생입니다.", "euc-kr", "ko")],
)
def test_code_pages_are_recognized(saved, text, encoding, language):
    path = saved(text.encode(encoding))
    assert list(read_lines(path, languages=[language])) == list(read_lines(path, languages=["ja", "ko"])) == [text]


def test_windows_1258_is_recognized_for_vietnamese(saved):
    assert list(read_lines(saved("Tôi đi ho\u0323c".encode("cp1258")), languages=["vi"])) == ["Tôi đi học"]


def test_an_unknown_code_page_asks_for_its_name(saved):
    path = saved("fine\ncafé crème\n".encode("latin-1"))
    with pytest.raises(InputError, match=r"file:2: .*--encoding"):
        list(read_lines(path, languages=["fr"]))
    assert list(read_lines(path, "latin-1")) == ["fine", "café crème"]


def test_only_real_line_ends_split_lines(saved):
    assert list(read_lines(saved("a\u2028b\x0cc\n"))) == ["a\u2028b\x0cc"]


def test_damaged_missing_and_oversized_files_are_named(saved, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cut short"):
        list(read_lines(saved(gzip.compress(TEXT.encode() * 50)[:-12])))
    with pytest.raises(InputError, match="nowhere: cannot read"):
        list(read_lines(tmp_path / "nowhere"))
    monkeypatch.setattr(files, "MAX_LINE_LENGTH", 10)
    with pytest.raises(InputError, match="file:2: the line is over"):
        list(read_lines(saved("short\n" + "x" * 50)))


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\t", " ||| "),
        TEXT.replace("\t", "|||"),
        TEXT.replace("\t", ";"),
        "".join(f'"{one}","{other}"\n' for one, other in PAIRS),
        "".join(f'"{one}"\t"{other}"\n' for one, other in PAIRS),
        TEXT.replace("Xin chào", '"Xin\nchào"'),
        "My sentences\n\n" + TEXT,
        "Vietnamese\tJapanese\n" + TEXT,
        "id\tja\tvi\n" + "".join(f"7\t{other}\t{one}\n" for one, other in PAIRS),
        TEXT.replace("\n", "\t\n\n\t\n"),
    ],
    ids=lambda text: "",
)
def test_any_layout_gives_the_same_pairs(saved, text):
    assert pairs_in(saved(text)) == PAIRS


def test_quotation_marks_in_plain_tsv_are_text(saved):
    assert pairs_in(saved('"Chào"\t「やあ」\nTôi\t私\n'))[0][0] == '"Chào"'


def test_a_pair_with_an_empty_side_is_skipped_and_counted(saved, caplog):
    assert pairs_in(saved(TEXT + "Một mình\t\n\t一人\n")) == PAIRS
    assert "skipped 2 of 4 rows" in caplog.text and "line 3" in caplog.text


def test_parallel_files_must_match(saved):
    left = saved("Tôi là học sinh.\nXin chào\n", "left")
    assert pairs_in(left, saved("私は学生です。\nこんにちは\n\n")) == PAIRS
    with pytest.raises(InputError, match="ends before line 2"):
        pairs_in(left, saved("私は学生です。\n"))


def test_a_wrong_number_of_columns_gets_its_line(saved):
    with pytest.raises(InputError, match="file:3: 3 columns"):
        pairs_in(saved(TEXT + "a\tb\tc\n"))
    with pytest.raises(InputError, match="file:1: only one column"):
        pairs_in(saved("just text\nand more\n"))
