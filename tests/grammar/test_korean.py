import random
import unicodedata

import pytest

from lattice_mt import analyze, conjugate
from lattice_mt.errors import InputError
from lattice_mt.grammar.korean import _table, conjugate_many, paradigm

CASES = """
좋다+은데 좋은데 · 듣다+을 들을 · 닫다+을 닫을 · 받다+었+다 받았다 · 삶이다+에요 삶이에요 · 강물+으로 강물로 · 1+을 1을
수량(비고)+가 수량(비고)이 · 듣다+으니 들으니 · 살다+니 사니 · 울다+ㅂ니다 웁니다 · 돕다+으니 도우니 · 눕다+어서 누워서
붓다+어서 부어서 · 흐르다+어서 흘러서 · 쓰다+어서 써서 · 푸다+어서 퍼서 · 운동하다+아서 운동해서 · 이르다+어 이르러
입다+어 입어 · 웃다+어 웃어 · 따르다+어 따라 · 놓다+은 놓은 · 그렇다+면 그러면 · 어떻다+어요 어때요 · 모으다+어 모아
만들다+ㅁ+을 만듦을 · 살다+시+ㅂ니다 사십니다 · 돕다+ㅂ시다 도웁시다 · 가다+더+ㄴ 가던 · 아니다+ㅂ니다 아닙니다
말다+ㅂ시다 맙시다 · 없다+ㄴ 없는 · 있다+시+어요 있으세요 · 부럽다+어하+ㄴ다 부러워한다 · 되다+어요 돼요
주워듣다+어 주워들어 · 농사짓다+으면 농사지으면 · 뒤따르다+어 뒤따라 · 껴입다+어 껴입어 · 구글링하다+었+다 구글링했다
뽀송스럽다+어 뽀송스러워 · 시뿌옇다+어 시뿌예 · 쿠르다+어 쿨러 · 바다+는 바다는 · 10+와 10과 · 7+으로 7로 · 3+로 3으로
PC+을 PC를 · HTML+으로 HTML로 · iPhone+가 iPhone이 · [1]+는 [1]은 · 서울+에서+은 서울에서는 · 책+이+다 책이다
"""


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_the_usual_form_comes_first(form):
    words = CASES.replace("·", "").split()
    requests = [unicodedata.normalize(form, request).split("+", 1) for request in words[::2]]
    assert [conjugate(*request)[0] for request in requests] == words[1::2]


def test_the_part_of_speech_settles_a_homograph():
    assert conjugate("굽다", "어", "verb") == ["구워", "굽어"]
    assert conjugate("굽다", "어", "adjective") == ["굽어"]
    assert conjugate("보이다", ["었", "다"], "copula")[0] == "보였다"
    assert conjugate("먹다", "가", "noun") == ["먹다가"]


def test_rare_forms_come_only_on_request():
    assert conjugate("흔하다", "지") == ["흔하지"]
    assert conjugate("흔하다", "지", rare=True) == ["흔하지", "흔치"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("먹다", "었+습니따"), "unknown ending '습니따'; did you mean 습니다"),
        (("책", "xyz"), "unknown particle 'xyz'"),
        (("run", "었+다"), "not Hangul"),
        (("run다", "다", "verb"), "not Hangul"),
        (("ㅋ다", "다"), "not Hangul"),
        (("먹", "었+다"), "not a dictionary form"),
        (("학생", "다", "copula"), "학생이다"),
        (("먹다", "다+었"), "cannot follow"),
        (("먹다", ""), "give a lemma and its endings"),
        (("먹다", "다", "vreb"), "did you mean verb"),
        (("가" * 300 + "다", "다"), "over 200 characters"),
    ],
)
def test_clear_messages(arguments, message):
    with pytest.raises(InputError, match=message):
        conjugate(*arguments)


@pytest.mark.parametrize(
    ("word", "reading"),
    [
        ("도왔다", ("돕다", "verb", "었+다")),
        ("예뻐요", ("예쁘다", "adjective", "어요")),
        ("읽으셨습니다", ("읽다", "verb", "으시+었+습니다")),
        ("학생이었다", ("학생이다", "copula", "었+다")),
        ("학교에서는", ("학교", "noun", "에서+는")),
        ("구글링했다", ("구글링하다", "verb", "었+다")),
    ],
)
def test_the_likeliest_reading_comes_first(word, reading):
    assert analyze(word)[0][:3] == analyze(unicodedata.normalize("NFD", word))[0][:3] == reading


def random_requests(count):
    chance = random.Random(4)
    lemmas = [tuple(row[:2]) for row in _table("lemmas.tsv")[1:]]
    finals = [row[0] for row in _table("endings.tsv") if row[1] == "final" and not row[2].startswith("after")]
    particles = [spelling for row in _table("particles.tsv")[1:] for spelling in row[:2]]
    for _ in range(count):
        made_up = "".join(chr(chance.randint(ord("가"), ord("힣"))) for _ in range(chance.randint(1, 2)))
        unseen = [
            (made_up + "다", "verb"),
            (made_up + "다", "adjective"),
            (made_up + "이다", "copula"),
            (made_up, "noun"),
        ]
        lemma, pos = chance.choice(chance.choice([lemmas, lemmas, unseen]))
        inner = [
            chance.choice(spellings) for spellings in (["시", "으시"], ["었", "았"], ["겠"]) if chance.random() < 0.25
        ]
        final = chance.choice(finals)
        final = final.removeprefix("으") if chance.random() < 0.5 else final
        yield lemma, pos, chance.choice(particles) if pos == "noun" else "+".join([*inner, final])


def test_every_generated_form_analyzes_back_to_its_input():
    for lemma, pos, endings in random_requests(400):
        for form in conjugate(lemma, endings, pos, rare=True):
            assert not any("ㄱ" <= letter <= "ㅣ" for letter in form), (lemma, endings, form)
            assert (lemma, pos, endings) in [reading[:3] for reading in analyze(form, everything=True)], form


def test_a_batch_agrees_with_single_words(monkeypatch):
    monkeypatch.setattr("lattice_mt.grammar.machine._SMALLEST_BATCH", 1)
    rows = list(random_requests(3000))
    *found, guessed, unknown = conjugate_many([*rows, ("돕다", None, "어"), ("돕다", "verb", "닭")])
    assert found == [conjugate(lemma, endings, pos) for lemma, pos, endings in rows]
    assert guessed == ["도와"]
    assert isinstance(unknown, InputError)


def test_a_paradigm_suits_the_part_of_speech():
    assert paradigm("돕다").forms["Modifier"]["present"] == ["돕는"]
    assert paradigm("춥다").forms["Modifier"]["present"] == ["추운"]
    assert "Command" not in paradigm("춥다").forms
    assert paradigm("학생이다").forms["Present"]["polite"] == ["학생이에요"]
    assert paradigm("강물").forms["Particle"]["towards"] == ["강물로"]
    assert paradigm("않다").forms["Past"]["plain"] == ["않았다"]
