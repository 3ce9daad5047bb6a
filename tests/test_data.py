"""The form of the files in data/, as data/README.md states it."""

import re
import unicodedata
from collections import Counter

import pytest

from lattice_mt.storage import shipped
from lattice_mt.text.vietnamese import respell

DICTIONARY = "core-vi-en.tsv"
STARTER = "starter-en-ja.tsv"
DROP = "∅"
PARTS_OF_SPEECH = {
    *("noun", "verb", "adj", "adv", "pron", "det", "num", "prep"),
    *("conj", "aux", "particle", "classifier", "name", "intj", "phrase"),
}
NEGATIONS = {"không", "chẳng", "chả", "chưa", "đừng", "chớ"}


def text_of(name):
    return shipped(f"data/{name}").read_bytes().decode()


def rows_of(name):
    return [line.split("\t") for line in text_of(name).removesuffix("\n").split("\n")]


@pytest.fixture(scope="module")
def entries():
    return [(headword, pos, glosses.split("; ")) for headword, pos, glosses in rows_of(DICTIONARY)[1:]]


@pytest.mark.parametrize(("name", "columns", "least_rows"), [(DICTIONARY, 3, 9000), (STARTER, 2, 1100)])
def test_files_are_clean_tables(name, columns, least_rows):
    text, rows = text_of(name), rows_of(name)
    assert unicodedata.is_normalized("NFC", text)
    assert text.endswith("\n")
    assert not re.search("[\r\ufeff]", text)
    assert len(rows) >= least_rows
    assert [row for row in rows if len(row) != columns] == []
    assert [cell for row in rows for cell in row if not cell or cell != " ".join(cell.split())] == []


def test_dictionary_has_its_header_and_known_parts_of_speech(entries):
    assert rows_of(DICTIONARY)[0] == ["vi", "pos", "en"]
    assert {pos for _, pos, _ in entries} == PARTS_OF_SPEECH


def test_headwords_are_sorted_with_one_row_for_each_part_of_speech(entries):
    headwords = [headword for headword, _, _ in entries]
    assert headwords == sorted(headwords)
    assert [key for key, count in Counter(entry[:2] for entry in entries).items() if count > 1] == []


def test_headwords_are_spelled_as_the_tokenizer_spells_them(entries):
    syllables = {syllable for headword, _, _ in entries for syllable in re.split("[ -]", headword)}
    assert [syllable for syllable in syllables if not syllable.isalnum() or respell(syllable) != syllable] == []


def test_glosses_are_few_distinct_and_plain(entries):
    assert [entry for entry in entries if not len(set(entry[2])) == len(entry[2]) <= 8] == []
    plain = re.compile(rf"{DROP}|[A-Za-z0-9'.-]+( [A-Za-z0-9'.-]+)*")
    contracted = re.compile(r"n't|'(m|d|re|ve|ll)\b")
    glosses = {gloss for _, _, glosses in entries for gloss in glosses}
    assert [gloss for gloss in glosses if not plain.fullmatch(gloss) or contracted.search(gloss)] == []


@pytest.mark.parametrize(
    ("pos", "unwanted"), [("verb", r"^to |\b(someone|something|somebody|one's)\b"), ("noun", "^(a|an|the) ")]
)
def test_lemmas_are_bare(entries, pos, unwanted):
    assert [entry for entry in entries if entry[1] == pos and any(re.search(unwanted, g) for g in entry[2])] == []


def test_negations_are_never_dropped(entries):
    droppable = [(headword, pos) for headword, pos, glosses in entries if DROP in glosses]
    assert ("sự", "particle") in droppable
    negative = [(headword, pos) for headword, pos in droppable if NEGATIONS & set(headword.split())]
    assert [headword for headword, pos in negative if headword in NEGATIONS or pos != "particle"] == []


def test_starter_pairs_are_english_then_japanese_and_distinct():
    pairs = rows_of(STARTER)
    assert [en for en, _ in pairs if not en.isascii()] == []
    assert [ja for _, ja in pairs if not re.fullmatch("[ぁ-んァ-ー一-鿿々、。]+", ja)] == []
    assert len({en for en, _ in pairs}) == len(pairs)


def test_starter_repeats_its_words():
    counts = Counter(word for en, _ in rows_of(STARTER) for word in re.findall("[a-z]+", en.lower()))
    assert sum(count == 1 for count in counts.values()) < 0.2 * len(counts)
    assert min(counts[word] for word in ("world", "economy", "financial", "crisis", "government")) >= 3
