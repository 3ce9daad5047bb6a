import unicodedata

import pytest

from lattice_mt.errors import InputError
from lattice_mt.systems.tables.system import table_system
from lattice_mt.systems.translator import Translator


def test_a_users_default_beats_our_connection(with_rows):
    assert with_rows("に ; =한테").translate("先生に話す") == "선생님한테 이야기한다"


def test_a_users_word_holds_before_a_particle_but_not_inside_an_idiom(with_rows):
    translator = with_rows("私 ; 본인", "根 ; 근본")
    assert translator.translate("私の本") == "본인의 책"
    assert translator.translate("根も葉もない") == "밑도 끝도 없다"


def test_two_columns_are_enough(with_rows):
    translator = with_rows(
        "東京 ; 동경", "食べる ; 잡수다", "寒い ; 쌀쌀하다", "機械翻訳 ; 자동 번역", "油を売る ; 놀다"
    )
    assert translator.translate("東京で食べました") == "동경에서 잡쉈습니다"
    assert translator.translate("寒かった") == "쌀쌀했다"
    assert translator.translate("機械翻訳を使う") == "자동 번역을 사용한다"
    assert translator.translate("油を売らない") == "놀지 않는다"


def test_a_users_connection_leaves_other_contexts_to_us(with_rows):
    translator = with_rows("橋 ; 교량 ; noun ; predicate: 作る")
    assert translator.translate("橋を作る") == "교량을 만든다"
    assert translator.translate("橋を渡る") == "다리를 건넌다"


def test_a_row_can_give_its_word_features(with_rows):
    assert with_rows("ゲスト様 ; 내빈 ; noun ; is: person honoured").translate("ゲスト様に送る") == "내빈께 보낸다"
    translator = with_rows("林檎 ; 사과 ; noun ; is: fruit", "切る ; 깎다 ; verb ; argument: fruit")
    assert translator.translate("林檎を切る") == "사과를 깎는다"


def test_a_later_table_overrides_an_earlier_one_and_ours_stay_as_they_were(tmp_path, translator):
    for name, korean in (("one", "야옹이"), ("two", "냥이")):
        (tmp_path / name).write_text(f"猫\t{korean}\n", encoding="utf-8")
    assert Translator(table_system([tmp_path / "one", tmp_path / "two"])).translate("猫") == "냥이"
    assert translator.translate("猫") == "고양이"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("猫", "no Korean"),
        (" ; 고양이", "no Japanese"),
        ("고양이 ; 猫", "columns are swapped"),
        ("猫 ; 고양이 ; nuon", "did you mean noun"),
        ("猫 ; 고양이 ; noun ; verb", "one part of speech"),
        ("猫 ; 고양이 ; befor: person", "unknown place 'befor'"),
        ("猫 ; 고양이 ; before: persn", "unknown feature 'persn'; did you mean person"),
        ("猫 ; 고양이 ; before: 犬||猿", "unknown feature ''"),
        ("に ; =에겍", "unknown particle"),
        ("て ; -뷁", "unknown ending"),
        ("行く ; 가/v", "not a dictionary form"),
        ("行く ; 가다/x", "unknown tag"),
        ("猫 ; " + "고" * 3000, "over 2,000 characters"),
    ],
    ids=range(13),
)
def test_a_bad_row_is_named(with_rows, row, cause):
    with pytest.raises(InputError, match=rf"mine\.tsv:4: .*{cause}"):
        with_rows("# mine", "犬 ; 멍멍이", "", row, "鳥 ; 새")


TABLE = "# pets\nポチ\t포치\tname\n走る\t뛰다\tverb\tsentence: ポチ\n"


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.replace("\n", "\r\n\r\n").encode(),
        unicodedata.normalize("NFD", TABLE).encode(),
        TABLE.replace("ポチ", "ﾎﾟﾁ").encode(),
        ("Japanese\tKorean\n" + TABLE).encode(),
        ("My words\n" + TABLE).encode(),
        "ポチ,포치,name,\n走る,뛰다,verb,sentence: ポチ\n".encode(),
    ],
    ids=range(8),
)
def test_a_table_reads_alike_however_it_is_saved(tmp_path, saved):
    (tmp_path / "mine").write_bytes(saved)
    assert Translator(table_system([tmp_path / "mine"])).translate("ポチが走る") == "포치가 뛴다"
