import pytest

from lattice_mt.systems.tables.readings import foreign_sound, in_digits, japanese_sound, sino_korean
from lattice_mt.systems.tables.tables import load_tables


def pairs(text):
    return pytest.mark.parametrize(("given", "wanted"), [pair.split(":") for pair in text.split()])


@pytest.fixture(scope="module")
def readings():
    return load_tables().readings


@pairs("労働:노동 勤労:근로 女性:여성 男女:남녀 料理:요리 来年:내년 比率:비율 法律:법률 分裂:분열 不足:부족 不安:불안")
def test_sounds_change_with_their_place_in_the_word(readings, given, wanted):
    assert sino_korean(given, readings) == wanted


@pairs("芸術:예술 藝術:예술 体系:체계 體系:체계 欠陥:결함 証券:증권 経済:경제 經濟:경제 電灯:전등 種々:종종")
def test_old_and_new_forms_read_alike(readings, given, wanted):
    assert sino_korean(given, readings) == wanted


def test_a_suffix_keeps_its_inner_sound(readings):
    assert sino_korean("力", readings, begins_word=False) == "력"


@pairs("トウキョウ:도쿄 タナカ:다나카 サッポロ:삿포로 オオサカ:오사카 キュウシュウ:규슈 ツシマ:쓰시마 けんじ:겐지")
def test_japanese_names(readings, given, wanted):
    assert japanese_sound(given, readings) == wanted


@pairs("ホテル:호텔 テスト:테스트 システム:시스템 ステーション:스테이션 ヘルパー:헬퍼 ランキング:랑킹 ネット:넷")
def test_loanwords(readings, given, wanted):
    assert foreign_sound(given, readings) == wanted


def test_the_english_spelling_tells_l_from_r(readings):
    assert foreign_sound("クリップ", readings, "clip") == "클립"
    assert foreign_sound("クロス", readings, "cross") == "크로스"


def test_every_kana_has_a_sound(readings):
    for code in [*range(ord("ぁ"), ord("ゖ") + 1), *range(ord("ァ"), ord("ヺ") + 1)]:
        for sound in (foreign_sound, japanese_sound):
            assert all("가" <= letter <= "힣" for letter in sound("ア" + chr(code), readings))


@pairs("十五:15 三百五十:350 二千十九:2019 二〇一九:2019 三億:3억 1.5万:1.5만 百万:백만 数千:수천 何百:몇백")
def test_numerals(readings, given, wanted):
    assert in_digits(given, readings) == wanted
