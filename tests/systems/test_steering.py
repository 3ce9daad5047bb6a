import random

import pytest

from lattice_mt import InputError, Recipe, Translator, table_system, train
from lattice_mt.dictionary.glossary import Edit
from lattice_mt.storage import shipped

VIETNAMESE, JAPANESE = "Hôm qua tôi đã mua một quyển sách mới.", "私は昨日学校に行きました。"


@pytest.fixture(scope="module")
def unordered(unordered_model):
    return Translator.load(unordered_model)


@pytest.fixture(scope="module", params=["pivot_model", "unordered_model"])
def pivot(request):
    return Translator.load(request.getfixturevalue(request.param))


@pytest.fixture(scope="module")
def tables():
    return Translator(table_system())


def steered(translator, sentence, *edits):
    return translator.with_glossary([Edit(*edit) for edit in edits]).nbest(sentence, 1)[0]


def words_over(translation, start, end):
    parts = sorted(part for part in translation.segments if part.start < end and start < part.end)
    return " " + " ".join(word for part in parts for word in part.pivot.split()) + " "


@pytest.mark.parametrize("stage", ["dictionary", "rules", "expanded", "pruned"])
def test_any_arc_can_be_pinned(unordered, stage):
    lattice = unordered.lattice(VIETNAMESE, stage)
    for arc in random.Random(0).choices([arc for arc in lattice.list_arcs() if arc.words], k=15):
        source, words = " ".join(lattice.source[arc.start : arc.end]), " ".join(arc.words)
        found = steered(unordered, VIETNAMESE, (source, words, "pin"))
        assert f" {words} ".lower() in words_over(found, arc.start, arc.end).lower()
        assert any(origin.startswith("glossary: pin") for part in found.segments for origin in part.origins)


def test_no_later_step_brings_a_forbidden_arc_back(unordered):
    assert " bought " in words_over(steered(unordered, VIETNAMESE), 4, 5)
    stages = unordered.with_glossary([Edit("MUA", "bought", "forbid")]).stages(VIETNAMESE)
    assert not any(
        "bought" in arc.words for lattice in stages.values() for arc in lattice.list_arcs() if arc.start <= 4 < arc.end
    )
    assert " bought " in words_over(steered(unordered, VIETNAMESE), 4, 5)


def test_a_new_entry_is_inflected_like_any_other(unordered):
    stages = unordered.with_glossary([Edit("mua", "Write", "entry")]).stages(VIETNAMESE)
    assert ["wrote"] in [arc.words for arc in stages["inflected"].list_arcs() if arc.start == 4]
    assert "猫" in steered(unordered, "Tôi thích xyzzy.", ("xyzzy", "cat", "entry")).text
    assert "ザジー" in steered(unordered, "Tôi thích xyzzy.", ("xyzzy", "ザジー", "entry")).text


def test_output_words_can_be_forbidden(pivot):
    assert "昨日" in steered(pivot, VIETNAMESE).text
    assert "昨日" not in steered(pivot, VIETNAMESE, ("hôm qua", "昨日", "forbid")).text


def test_the_longest_term_wins_and_holds_everywhere(pivot):
    found = steered(pivot, "Mèo và con mèo và mèo.", ("mèo", "ニャン"), ("con mèo", "<b>Neko</b>"))
    assert found.text.count("ニャン") == 2 and found.text.count("<b>Neko</b>") == 1


def test_a_term_that_cuts_into_a_date_leaves_a_path(pivot):
    assert "トシ" in steered(pivot, "Tôi sinh năm 1990.", ("năm", "トシ")).text


def test_a_weight_changes_the_cost_by_its_feature(pivot):
    weights = pivot.system.weights | {"words": -4.0}
    found = steered(pivot, VIETNAMESE, ("words", "-4", "weight"))
    assert len(found.text) > len(pivot.translate(VIETNAMESE))
    assert found.cost == pytest.approx(
        sum(weights.get(name, 1) * value for name, value in found.features.items()), abs=0.01
    )
    with pytest.raises(InputError, match="did you mean words"):
        steered(pivot, VIETNAMESE, ("word", "1", "weight"))


def test_pruning_and_a_glossary_go_in_either_order(pivot):
    assert "ニャン" in pivot.with_glossary({"mèo": "ニャン"}).with_pruning(beam=5).translate("Tôi thích mèo.")


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([], "저는 어제 학교에 갔습니다."),
        ([("私", "선생님")], "선생님은 어제 학교에 갔습니다."),
        ([("私", "나", "pin")], "나는 어제 학교에 갔습니다."),
        ([("私", "저", "forbid")], "나는 어제 학교에 갔습니다."),
        ([("私", "저", "forbid"), ("私", "저", "pin")], "저는 어제 학교에 갔습니다."),
        ([("昨日", "∅", "pin")], "저는 학교에 갔습니다."),
        ([("昨日", "어저께", "entry")], "저는 어저께 학교에 갔습니다."),
        ([("学校", "학교", "forbid")], "저는 어제 学校에 갔습니다."),
        ([("rank", "-1", "weight")], "나는 어제 학교에 갔다."),
    ],
)
def test_the_tables(tables, edits, expected):
    assert steered(tables, JAPANESE, *edits).text == expected


def test_a_word_that_may_not_be_copied_is_dropped(tables):
    assert "Linux" not in steered(tables, "Linuxを使う。", ("Linux", "Linux", "forbid")).text


def test_a_character_model(cli, cipher, tmp_path):
    (tmp_path / "pairs").write_text("".join(f"{one}\t{other}\n" for one, other in cipher.pairs(300)), "utf-8")
    cli(
        "train", "--from", "ja", "--to", "ko", "--unit", "char", "--corpus", tmp_path / "pairs", "--out", tmp_path / "m"
    )
    translator, words = Translator.load(tmp_path / "m"), cipher.words[:3]
    sentence, (source, usual) = "".join(word for word, _ in words) + "。", words[1]
    assert usual in translator.translate(sentence)
    assert steered(translator, sentence, (source, "냐옹")).text.replace(" ", "") == f"{words[0][1]}냐옹{words[2][1]}."
    assert usual not in steered(translator, sentence, (source, usual, "forbid")).text
    assert "Perl" in steered(translator, source + "Perl。", ("Python", "파이썬")).text


def test_a_phrase_model(tmp_path):
    train(Recipe("en", "ja", [shipped("data/starter-en-ja.tsv")]), tmp_path / "model")
    assert "ニャン" in steered(Translator.load(tmp_path / "model"), "I like Cats.", ("cats", "ニャン")).text
