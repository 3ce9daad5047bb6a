import pytest

from lattice_mt.systems.style import restyled, restyled_text
from lattice_mt.systems.translation import Segment, Translation
from lattice_mt.text.japanese_predicates import dictionary_form
from lattice_mt.text.languages import language

JAPANESE = language("ja")
BOTH_WAYS = """
    食べる。/食べます。 食べなかった。/食べませんでした。 読んだ。/読みました。 行こう。/行きましょう。
    来ない。/来ません。 勉強している。/勉強しています。 書かれた。/書かれました。 できる。/できます。
    本がある。/本があります。 本がない。/本がありません。 行くよ。/行きますよ。 行くの？/行きますか？
    学生だ。/学生です。 学生だった。/学生でした。 学生ではない。/学生ではありません。 学生なの？/学生ですか？
    学生だね。/学生ですね。 雨だろう。/雨でしょう。 雨かもしれない。/雨かもしれません。 行くんだ。/行くんです。
    高い。/高いです。 高かった。/高かったです。 高くない。/高くありません。 高くなかった。/高くありませんでした。
    行きたい。/行きたいです。 行かなければならない。/行かなければなりません。 死んだ！/死にました！ 本だ/本です
    彼は来た（昨日）。/彼は来ました（昨日）。 雨だ。家にいる。/雨です。家にいます。
    それは高さだ。/それは高さです。 彼は王様だ。/彼は王様です。 飲みやすい。/飲みやすいです。
    仕事をはじめる。/仕事をはじめます。 少しやすまない。/少しやすみません。 仕事が済んだ。/仕事が済みました。
    彼は「行きます」と言った。/彼は「行きます」と言いました。 彼は「行く。」と言った。/彼は「行く。」と言いました。
    彼は"行く。"と言った。/彼は"行く。"と言いました。
"""
FIXED = """
    ありがとうございます。 すみません。 すみませんでした。 はじめまして。 お願いします。 はい。いただきます。
    お疲れ様です。 ごちそうさまでした。 待ってください。 行け。 行くな。 猫。 。
"""


@pytest.mark.parametrize(("plain", "polite"), [pair.split("/") for pair in BOTH_WAYS.split()])
def test_each_style_is_reached_from_either(plain, polite):
    for text in (plain, polite):
        assert [restyled_text(text, JAPANESE, style) for style in ("plain", "polite")] == [plain, polite]


@pytest.mark.parametrize("text", [*FIXED.split(), ""])
def test_set_phrases_commands_and_fragments_stay(text):
    assert {restyled_text(text, JAPANESE, style) for style in ("plain", "polite")} == {text}


@pytest.mark.parametrize(
    ("style", "text", "expected"),
    [
        ("plain", "雨ですので、行きません。", "雨なので、行かない。"),
        ("plain", "静かですが、狭いです。", "静かだが、狭い。"),
        ("plain", "行きますか。", "行くの？"),
        ("polite", "行くと思う。", "行くと思います。"),
        ("polite", "学生である。", "学生です。"),
        ("polite", "見せて。", "見せてください。"),
    ],
)
def test_one_way(style, text, expected):
    assert restyled_text(text, JAPANESE, style) == expected


@pytest.mark.parametrize("style", ["plain", "polite"])
def test_segments_stay_in_step_wherever_they_are_cut(style):
    text = "本を読みませんでした。高い。学生ですか。来た。"
    for first in range(len(text) + 1):
        for second in range(first, len(text) + 1):
            parts = [Segment(0, 0, "", "", part) for part in (text[:first], text[first:second], text[second:])]
            found = restyled(Translation(text, 0.0, segments=parts), JAPANESE, style)
            assert "".join(part.target for part in found.segments) == found.text != text


@pytest.mark.parametrize(
    ("phrase", "is_verb", "expected"),
    [
        ("を食べた", True, "食べる<verb>"),
        ("読みました。", True, "読む<verb>"),
        ("避難", True, "避難する<verb>"),
        ("避難", False, None),
        ("高かった", False, "高い<i-adjective>"),
        ("静かだ", False, "静か<na-adjective>"),
        ("食べない", True, None),
        ("食べたい", True, None),
        ("猫", True, None),
        ("", True, None),
    ],
)
def test_dictionary_forms(phrase, is_verb, expected):
    assert dictionary_form(phrase, is_verb) == expected
