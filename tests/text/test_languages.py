import unicodedata

import pytest

from lattice_mt.errors import InputError
from lattice_mt.text.corpus import number_words, without_opening_capitals
from lattice_mt.text.generic import split_sentences
from lattice_mt.text.languages import language, seems_swapped
from lattice_mt.text.segmenter import word_starts

VI, EN, JA = map(language, ("vi", "en", "ja"))


@pytest.mark.parametrize(
    ("typed", "usual"),
    [
        ("hoà thuý khoẻ", "hòa thúy khỏe"),
        ("hòan tòan qúa gìa", "hoàn toàn quá già"),
        ("ngừơi Ðức", "người đức"),
        ("HOÀ BÌNH", "hòa bình"),
        ("kỹ lý", "kĩ lí"),
        ("gì giữ quý xoáy thuở", "gì giữ quý xoáy thuở"),
        (unicodedata.normalize("NFD", "Việt Nam"), "việt nam"),
    ],
)
def test_vietnamese_has_one_spelling(typed, usual):
    assert VI.lookup_form(typed) == usual.split()


def test_foreign_words_are_not_respelled():
    assert VI.tokenize("café São Guðrún") == ["café", "São", "Guðrún"]


@pytest.mark.parametrize(
    "whole",
    ["1/8/2014", "3,5", "1.000.000", "10:30", "[a1]", "C:\\a\\b.txt", "https://x.org/a?b=1", "a.b@c.vn", "👩‍👩‍👧"],
)
def test_dates_numbers_addresses_and_emoji_stay_whole(whole):
    assert VI.tokenize(f"Xem ({whole}).") == ["Xem", "(", whole, ")", "."]


@pytest.mark.parametrize(
    "sentence",
    [
        "Kinh tế thế giới đang khủng hoảng tài chính",
        "Trường Đại học Bách khoa Hà Nội có 30 sinh viên nước ngoài , phải không ?",
        "Anh ta không muốn làm việc ở UBND thành phố Hồ Chí Minh .",
    ],
)
@pytest.mark.filterwarnings("ignore:invalid escape sequence")
def test_the_segmenter_agrees_with_pyvi(sentence):
    from pyvi import ViTokenizer

    syllables = sentence.split()
    ours = "".join((" " if start else "_") + one for one, start in zip(syllables, word_starts(syllables), strict=True))
    assert ours.strip() == ViTokenizer.tokenize(sentence)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("I can’t, I won't, I cannot.", "i can not , i will not , i can not ."),
        ("He's Tom's friend", "he is tom 's friend"),
        ("She's been; I'd go", "she has been ; i would go"),
        ("Mr. Smith shouldn't've", "mr. smith should not have"),
    ],
)
def test_english_contractions_are_looked_up_in_full(text, keys):
    assert EN.lookup_form(text) == keys.split()


def test_english_is_joined_as_it_was_written():
    text = 'Tom said "I don\'t know" (twice), and he cannot.'
    assert EN.join(EN.tokenize(text)) == text


def test_japanese_is_joined_without_spaces():
    tokens = JA.tokenize("ﾈｺは１２匹、New Yorkにいます。")
    assert tokens == ["ネコ", "は", "12", "匹", "、", "New", "York", "に", "い", "ます", "。"]
    assert JA.join(tokens) == "ネコは12匹、New Yorkにいます。"


def test_paragraphs_are_split_into_sentences():
    assert split_sentences("Gặp TS. Nam ở TP. Huế. Đi không? Giá 3.5 đô.") == [
        "Gặp TS. Nam ở TP. Huế.",
        "Đi không?",
        "Giá 3.5 đô.",
    ]
    assert split_sentences("「はい。」と言った。そうか？") == ["「はい。」と言った。", "そうか？"]


def test_other_languages_get_the_generic_tokenizer():
    assert language("fr").lookup_form("Où est-il ?") == ["où", "est-il", "?"]
    with pytest.raises(InputError, match="not a language code"):
        language("French")


def test_swapped_columns_are_noticed():
    assert seems_swapped(["cat", "dog"], ["mèo", "chó"], "vi", "en")
    assert not seems_swapped(["mèo", "chó"], ["cat", "dog"], "vi", "en")


def test_opening_capitals_are_removed_except_from_names():
    text, capitalize = without_opening_capitals(
        number_words([["The", "cat", "saw", "Tom"], ["Tom", "saw", "the", "cat"]])
    )
    assert capitalize and [words[0] for words in text] == ["the", "Tom"]
