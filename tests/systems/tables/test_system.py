import json
import random
import re

import pytest

from lattice_mt.fst.lattice import Arc
from lattice_mt.storage import shipped
from lattice_mt.systems.tables.korean import spell
from lattice_mt.systems.tables.morphemes import Morpheme

JA_KO = ("translate", "--from", "ja", "--to", "ko")
SENTENCE = "私はカメラを３台、１，２００ドルで買いました。"


def test_translate_needs_no_model(cli):
    assert cli(*JA_KO, stdin="学校に行く。\n\n猫だ。犬です。\n") == (0, "학교에 간다.\n\n고양이다. 개입니다.\n", "")


@pytest.mark.parametrize("encoding", ["utf-8", "cp932", "euc-jp", "utf-16"])
@pytest.mark.parametrize("text", [SENTENCE, "私はｶﾒﾗを3台､1,200ﾄﾞﾙで買いました｡"])
def test_width_and_encoding_make_no_difference(cli, tmp_path, encoding, text):
    (tmp_path / "in.txt").write_bytes(text.encode(encoding))
    assert cli(*JA_KO, "--input", tmp_path / "in.txt").out == "저는 카메라를 3대 1,200달러로 샀습니다.\n"


def test_explain_shows_the_candidates_their_scores_and_the_line_that_won(cli):
    line = next(line for line in cli(*JA_KO, "--explain", "先生に送る").out.split("\n") if "←  に" in line)
    found = re.search(r"particles.tsv:(\d+) scores 4 .*=에게, \S+ scores 2 .*=에, \S+ default", line)
    rows = shipped("grammars/ja-ko/particles.tsv").read_text(encoding="utf-8").split("\n")
    assert rows[int(found[1]) - 1].startswith("に\t=께\t")


def test_segments_add_up_to_the_translation(cli):
    best = json.loads(cli(*JA_KO, "--json", "学校に行きませんでした。").out)["nbest"][0]
    assert [part["target"] for part in best["segments"]] == ["학교", "에", "가", "지 않", "았", "습니다", "."]


def test_nbest_lists_the_losing_candidates_in_order(translator):
    found = translator.nbest("先生に送る", 3)
    assert [one.text for one in found] == ["선생님께 보낸다", "선생님에게 보낸다", "선생님에 보낸다"]
    assert found[0].cost < found[1].cost < found[2].cost


def test_the_words_stage_shows_what_conditions_can_name(translator):
    assert translator.lattice("先生に", "words").arc(0).words == ["先生", "noun", "honoured,person,sino"]


def test_an_arc_added_to_the_lattice_is_conjugated(translator):
    lattice = translator.lattice("歩いた").with_arcs([Arc(0, 1, ["듣다/v"], cost=0.0)])
    assert translator.system.search(lattice, 1, explain=True)[0].text == "들었다"


def test_a_bad_table_is_one_line_and_status_2(cli, tmp_path):
    (tmp_path / "mine.tsv").write_text("猫\t냥이\n犬\t개\tbefore: persn\n", encoding="utf-8")
    status, out, err = cli(*JA_KO, "--table", tmp_path / "mine.tsv", "猫")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "mine.tsv:2: unknown feature" in err


@pytest.mark.parametrize("text", ["<noun>", "a<verb>+b", "+1", "-x", "[a]", "x=y", "한글", "😀", "A/v"])
def test_text_that_looks_like_notation_stays_text(translator, text):
    assert translator.translate(f"{text}は猫だ").startswith(text)


def test_any_text_gets_an_answer_without_kana(translator):
    chance = random.Random(0)
    keys = sorted(key for key, rows in translator.system.tables.rows.items() if rows and "[" not in key)
    scraps = [*'ーッっゃゝ々・、。「」()"\t 1７A<+=\0\u200d', "ます", "た", "て", "ない", "だ", "れる", "う", "です"]
    for _ in range(600):
        text = "".join(chance.choice(keys if chance.random() < 0.5 else scraps) for _ in range(chance.randint(1, 9)))
        assert not re.search("[ぁ-ゖァ-ヺ]", translator.nbest(text, 2)[0].text), text


def test_every_shipped_row_can_be_spelt_after_a_verb_an_adjective_and_a_noun(translator):
    tables = translator.system.tables
    bound = {row.korean for rows in tables.rows.values() for row in rows if row.korean and row.korean[0].kind != "word"}
    for korean in bound:
        for host in (Morpheme("먹다", "verb"), Morpheme("작다", "adjective"), Morpheme("책")):
            assert re.fullmatch("[가-힣 ?]+", spell([(host,), korean], tables.joins)), korean
