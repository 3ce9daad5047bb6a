import pytest

from lattice_mt.errors import InputError
from lattice_mt.grammar.english import english_grammar, inflect_many

WORDS = [
    ("be", "verb", "are is was been being"),
    ("overtake", "verb", "overtake overtakes overtook overtaken overtaking"),
    ("admit", "verb", "admit admits admitted admitted admitting"),
    ("visit", "verb", "visit visits visited visited visiting"),
    ("notice", "verb", "notice notices noticed noticed noticing"),
    ("fix", "verb", "fix fixes fixed fixed fixing"),
    ("tie", "verb", "tie ties tied tied tying"),
    ("carry", "verb", "carry carries carried carried carrying"),
    ("bookshelf", "noun", "bookshelves"),
    ("mother-in-law", "noun", "mothers-in-law"),
    ("café", "noun", "cafés"),
    ("photo", "noun", "photos"),
    ("hot", "adjective", "hotter hottest"),
    ("narrow", "adjective", "narrower narrowest"),
    ("bad", "adjective", "worse worst"),
]


def test_usual_forms():
    tables = inflect_many((lemma, pos) for lemma, pos, _ in WORDS)
    assert [" ".join(forms[0] for forms in table.values()) for table in tables] == [forms for _, _, forms in WORDS]


def test_every_form_analyzes_back():
    for lemma, pos, _ in WORDS:
        for tag, forms in inflect_many([(lemma, pos)])[0].items():
            for form in forms:
                assert f"{lemma}<{tag}>" in [output.text for output in english_grammar().apply(form, up=True)]


def test_analysis_prefers_a_plausible_stem():
    for form, lemma in {
        "stopped": "stop",
        "loved": "love",
        "walking": "walk",
        "cities": "city",
        "boxes": "box",
    }.items():
        assert english_grammar().apply(form, up=True)[0].text.startswith(f"{lemma}<")


def test_an_unknown_part_of_speech():
    with pytest.raises(InputError, match="noun, verb, adjective"):
        inflect_many([("quickly", "adverb")])
