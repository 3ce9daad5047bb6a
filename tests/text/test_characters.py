import random
import unicodedata

import pytest

from lattice_mt.text import characters
from lattice_mt.text.characters import PLACEHOLDERS, is_literal, join, keys, restore, symbols, tidy, tokenize


def test_spaces_and_line_breaks_are_symbols_and_come_back():
    assert symbols(" 한국  말\r\n\r\n끝\u3000") == ["한", "국", "<sp>", "말", "<p>", "끝"]
    assert join(restore(["<sp>", "한", "<sp>", "<sp>", "말"], [])) == "한 말"
    assert characters.lines_of(symbols("한 말\n<p>")) == ["한 말", "<p>"]


@pytest.mark.parametrize(
    "literal",
    [
        "Python",
        "café",
        "3.14",
        "1,000",
        "C++",
        "--dry-run",
        "__init__",
        ".bashrc",
        "/usr/local/bin/",
        "Debian GNU/Linux",
        "os.path.join(a, b)",
        'print("hello, world")',
        "f(g(x), [1, 2])",
        "x = (1, 2)",
        'name == "a, b"',
        "if (a > b) { return 1; }",
        "std::vector<int>",
        "https://example.org/a?b=1&c=2",
        "`変数 = 1`",
    ],
)
def test_a_literal_is_one_token(literal):
    assert tokenize(f"と{literal}を") == ["と", literal, "を"]
    assert keys([literal])[0] in PLACEHOLDERS


def test_the_sentences_own_punctuation_is_no_part_of_a_literal():
    assert tokenize("(keys, values 및 x).") == ["(", "keys", ",", " ", "values", " ", "및", " ", "x", ")", "."]
    assert tokenize("다.Python [가]") == ["다", ".", "Python", " ", "[", "가", "]"]


def test_widths_and_decomposed_letters_are_normalized():
    assert tokenize(unicodedata.normalize("NFD", "한が") + "ｶﾞ３．５") == ["한", "が", "ガ", "3.5"]
    assert tokenize("あ👨‍👩‍👧") == ["あ", "👨‍👩‍👧"]


def test_a_language_in_latin_letters_is_split_like_any_other():
    assert characters.is_latin(["El gato come."]) and not characters.is_latin(["os.path.join を呼びます"])
    assert tokenize("año 1.500", latin=True) == ["a", "ñ", "o", " ", "1.500"]
    assert keys(["a", "1.500"], latin=True) == ["a", "<number+>"]


def test_placeholders_are_filled_in_order():
    assert restore(["<word>", "의", "<sp>", "<number+>"], ["os", "の", "10"]) == ["os", "의", " ", "10"]


@pytest.mark.parametrize("seed", range(5))
def test_no_character_is_lost(seed):
    chance = random.Random(seed)
    for _ in range(300):
        text = "".join(chance.choices([*'ab1 .,;=()[]{}"`\nあ가\u0301\u200b', "<sp>", "<p>"], k=20))
        assert "".join(tokenize(text)) == tidy(text) == tidy(tidy(text))
        assert sum(map(characters.written_length, symbols(text))) == len(tidy(text))
        assert all(token == token.strip() for token in tokenize(text) if is_literal(token))


def test_brackets_that_never_close_are_plain_characters():
    assert tokenize("a(" * 5000) == ["a", "("] * 5000


def test_two_literals_never_run_together():
    assert join(["1", "2", "개"]) == "1 2개"
    assert join(["a", "b", "1", "2"], latin=True) == "ab1 2"
