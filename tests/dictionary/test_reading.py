import gzip
import shutil
import struct

import pytest

from lattice_mt.dictionary.glosses import clean_gloss
from lattice_mt.dictionary.merge import merge
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.errors import InputError
from lattice_mt.text.corpus import number_words
from lattice_mt.text.languages import language


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="words.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return read_dictionary(tmp_path / name, "vi", "en")

    return from_text


def entries(dictionary):
    return [entry[:4] for entry in dictionary.entries]


def write_stardict(folder, articles, types):
    index, body = b"", b""
    for word, text in articles.items():
        data = text.encode() if types else b"tsound\0m" + text.encode() + b"\0"
        index, body = index + word.encode() + b"\0" + struct.pack(">II", len(body), len(data)), body + data
    folder.mkdir()
    (folder / "d.ifo").write_text(f"StarDict's dict ifo file\nidxfilesize={len(index)}\nsametypesequence={types}\n")
    (folder / "d.idx").write_bytes(index)
    (folder / "d.dict.dz").write_bytes(gzip.compress(body))


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        ("(1) to go (by car), leave; CL for trips", "go:verb|leave:verb"),
        ("(1) a book; (2) the world (of (some) men)", "book:noun|world:noun"),
        ("to take/catch a bus", "take a bus:verb|catch a bus:verb"),
        ("to help somebody", "help:verb"),
        ("to be tired", "be tired:verb|tired:adj"),
        ("a lot of; 1,000", "a lot of:|1,000:"),
        ("Synonym of mèo (“cat”)", "cat:"),
        ("used before nouns, to show respect", ""),
        ("a male cousin who is descended from an older sibling of a parent", ""),
        ("to; the; ∅", "to:|the:|:"),
    ],
)
def test_glosses_become_clean_candidates(raw, expected):
    assert "|".join(f"{text}:{pos}" for text, pos in clean_gloss(raw, "en")) == expected


def test_vnedict(read):
    found = read("# VNEDICT\n\ufeffđi : to go, leave\nmèo: cat\nchó : dog\nno colon here\n")
    assert entries(found) == [
        ("đi", "go", 0, "verb"),
        ("đi", "leave", 1, "verb"),
        ("mèo", "cat", 0, ""),
        ("chó", "dog", 0, ""),
    ]
    assert (found.format, found.read, found.skipped, found.entries[2].line) == ("VNEDICT", 3, 1, 3)


def test_fvdp_is_inverted_and_its_examples_are_no_glosses(read):
    found = read(
        "name = Anh Việt\ncat##[kæt]#*  danh từ|- con mèo|=a black cat|+ mèo đen|!rain cats|- mưa to\ncat#12\n"
    )
    assert entries(found) == [("con mèo", "cat", 0, "noun"), ("mèo", "cat", 1, "noun")]
    assert (found.format, found.inverted, found.skipped) == ("FVDP", True, 0)


@pytest.mark.parametrize(
    "text",
    [
        "mèo\tcat; puss\tnoun\n",
        "mèo\tn.\tcat, puss\n",
        "My words\nvi\tpos\ten\nmèo\tnoun\tcat\n\nmèo\tnoun\tpuss\n",
        "English,Vietnamese,POS\ncat,mèo,noun\npuss,mèo,noun\n",
        "mèo|猫\t<i>noun</i><br><ol><li>a cat</li><li>(informal) puss</li></ol>\n",
    ],
)
def test_tables(read, text):
    assert entries(read(text)) == [("mèo", "cat", 0, "noun"), ("mèo", "puss", 1, "noun")]


@pytest.mark.parametrize("types", ["m", ""])
def test_stardict_by_any_of_its_names(tmp_path, types):
    write_stardict(tmp_path / "star", {"chó": "@chó\n* noun\n- dog\n=chó con+puppy", "đi": "- to go"}, types)
    archives = [shutil.make_archive(str(tmp_path / "star"), kind, tmp_path, "star") for kind in ("gztar", "zip")]
    for path in [*(tmp_path / "star" / name for name in ("", "d", "d.ifo", "d.dict.dz")), *archives]:
        found = read_dictionary(path, "vi", "en")
        assert entries(found) == [("chó", "dog", 0, "noun"), ("đi", "go", 0, "verb")]


def test_broken_dictionaries_are_refused(tmp_path, read):
    write_stardict(tmp_path / "star", {"chó": "dog"}, "m")
    (tmp_path / "star/d.idx").write_bytes(b"ch")
    with pytest.raises(InputError, match="damaged"):
        read_dictionary(tmp_path / "star", "vi", "en")
    (tmp_path / "star/d.idx").unlink()
    with pytest.raises(InputError, match=r"no StarDict \.idx"):
        read_dictionary(tmp_path / "star/d.ifo", "vi", "en")
    with pytest.raises(InputError, match="holds parts of speech"):
        read("vi\tpos\nmèo\tnoun\nđi\tverb\n")
    with pytest.raises(InputError, match="no entries"):
        read("just some prose\nover two lines\n")
    with pytest.raises(InputError, match=":2: 'often' is not a probability"):
        read("vi\ten\tprobability\nmèo\tcat\toften\n")


def test_jmdict_and_edict_are_seen_to_be_for_another_pair(tmp_path):
    entry = "<entry><k_ele><keb>猫</keb></k_ele><sense><pos>&n;</pos><gloss>cat (animal)</gloss></sense></entry>"
    (tmp_path / "xml").write_text(f'<!DOCTYPE JMdict [\n<!ENTITY n "noun">\n]>\n<JMdict>{entry}</JMdict>', "utf-8")
    (tmp_path / "edict").write_text("猫 [ねこ] /(n) cat/(P)/\n", "euc-jp")
    for name in ("xml", "edict"):
        found = read_dictionary(tmp_path / name, "vi", "en", others=[("en", "ja"), ("vi", "ja")])
        assert (found.languages, entries(found)) == (("en", "ja"), [("cat", "猫", 0, "")])


def test_merging_prefers_agreement_and_remembers_the_source(read):
    dictionaries = [read("hoà\tdraw, peace, zzz\n", "one"), read("chó\tdog\nhòa\tpeace\n", "two")]
    merged = merge(dictionaries, language("vi"), language("en"), number_words([["peace", "draw"]]))
    assert list(merged.headwords.words) == ["hòa", "chó"]
    assert [merged.words.words[word] for word in merged.candidates["words"][:, 0]] == ["peace", "draw", "dog"]
    assert merged.describe(0) == "two:2, gloss 1"
