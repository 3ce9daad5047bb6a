import gzip
import json
import unicodedata
from xml.etree import ElementTree

import pytest

from lattice_mt.errors import InputError
from lattice_mt.text.documents import Document, read_documents
from lattice_mt.text.tmx import tmx_lines

JA, KO = "がっこうへ行きます。\nこれは本です。", "학교에 갑니다.\n이것은 책입니다."
LINE = json.dumps({"id": "a", "ja": JA, "ko": KO}, ensure_ascii=False)


def read(tmp_path, data):
    (tmp_path / "docs.jsonl").write_bytes(data.encode() if isinstance(data, str) else data)
    return read_documents([tmp_path / "docs.jsonl"], "ja", "ko")


def folders(tmp_path, files):
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return [tmp_path / "ja", tmp_path / "ko"]


@pytest.mark.parametrize(
    "data",
    [
        LINE,
        f"\r\n{LINE}\r\n\r\n".encode("utf-8-sig"),
        LINE.encode("utf-16"),
        gzip.compress(LINE.encode()),
        json.dumps({"id": "a", "ja": unicodedata.normalize("NFD", JA), "ko": KO.replace("\n", " \r\n\r\n")}),
        json.dumps({"ID": "a", "Japanese": JA.split("\n"), "Korean": KO.split("\n")}),
        json.dumps({"name": "a", "source": KO, "target": JA}),
    ],
)
def test_json_lines_as_people_save_them(tmp_path, data):
    assert read(tmp_path, data) == [Document("a", JA, KO)]


def test_a_document_that_lacks_a_side_is_skipped_and_named(tmp_path, caplog):
    lines = [LINE, '{"id": "blank", "ja": " ", "ko": "말"}', '{"id": 7, "ja": "本", "ko": null}', "{}"]
    assert len(read(tmp_path, "\n".join(lines))) == 1
    assert [message.split("docs.jsonl:")[1] for message in caplog.messages] == [
        "2: skipped blank, which has no ja text",
        "3: skipped 7, which has no ko text",
        "4: skipped line 4, which has no ja or ko text",
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (LINE[:-3], "broken JSON"),
        ("[" * 100_000, "broken JSON"),
        (f"[{LINE}]", "this is one JSON array"),
        ("[1]", "not a JSON object"),
        ('{"ja": 1, "ko": "말"}', '"ja" is not text'),
        ('{"ja": "本", "ko": "\\ud800"}', '"ko" is not text'),
    ],
    ids=range(6),
)
def test_a_broken_line_is_reported_with_its_number(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"docs.jsonl:3: {cause}"):
        read(tmp_path, f"{LINE}\n\n{line}\n")


def test_no_documents(tmp_path):
    with pytest.raises(InputError, match="no document has both ja and ko"):
        read(tmp_path, '{"en": "book", "fr": "livre"}')


def test_two_folders(tmp_path, caplog):
    files = {"ja/x/a.txt": JA.encode("cp932"), "ko/x/a.txt": KO.encode("cp949"), "ja/b.ja.txt": JA, "ko/b.ko.txt": KO}
    paths = folders(tmp_path, files | {"ja/alone.txt": JA, "ko/.DS_Store": b"\0\1"})
    assert read_documents(paths, "ja", "ko") == [Document("b.txt", JA, KO), Document("x/a.txt", JA, KO)]
    assert "skipped alone.txt, which has no ko text" in caplog.text
    with pytest.raises(InputError, match="two folders"):
        read_documents(paths[:1], "ja", "ko")


def test_text_stays_text_in_tmx_and_tsv():
    units = [('a "&" b', "<b>&amp;\x01", "x\ty ]]>")]
    root = ElementTree.fromstring("\n".join(tmx_lines(units, "ja", "ko_KR")))
    assert [node.text for node in root.iter() if node.tag in ("prop", "seg")] == ['a "&" b', "<b>&amp;", "x\ty ]]>"]
    assert [list(node.attrib.values()) for node in root.iter("tuv")] == [["ja"], ["ko-KR"]]
