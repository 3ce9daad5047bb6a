import random
import unicodedata
from dataclasses import replace

import pytest

from lattice_mt import Recipe, Translator, train
from lattice_mt.fst.lattice import Kind
from lattice_mt.model.folder import open_folder
from lattice_mt.storage import shipped
from lattice_mt.systems.pivot.cascade import PRESETS
from lattice_mt.systems.pivot.saving import load_cascade
from lattice_mt.text.languages import language

ECONOMY = "Kinh tế thế giới đang khủng hoảng tài chính"
PAPERS_WORDS = "kinh tế\teconomy\nthế giới\tworld\nđang\tis\nkhủng hoảng\tcrisis\ntài chính\tfinancial\n"


@pytest.fixture(scope="module", params=["pivot_model", "unordered_model"])
def translator(request):
    return Translator.load(request.getfixturevalue(request.param))


@pytest.fixture(scope="module")
def cascade(unordered_model):
    return load_cascade(open_folder(unordered_model))


def offered(lattice):
    return {" ".join(arc.words) for arc in lattice.list_arcs()}


def best(lattice):
    return [word for n in lattice.best_path() for word in lattice.arc(n).words]


def test_the_papers_sentence(translator):
    assert all(word in translator.translate(ECONOMY) for word in ("世界", "経済", "危機"))


def test_the_papers_arcs(cascade):
    stages = replace(cascade, method=PRESETS["paper"]).stages(ECONOMY)
    kinds = {" ".join(arc.words): arc.kind for arc in stages["expanded"].list_arcs()}
    assert kinds["the world economy"] == Kind.FUNCTION_WORD
    assert list(stages) == ["segments", "dictionary", "expanded", "pruned"]


def test_the_papers_sentence_is_translated_through_reordered_arcs(tmp_path):
    """The core dictionary has both compounds as headwords, so this model has only their parts."""
    (tmp_path / "d.tsv").write_text(PAPERS_WORDS, "utf-8")
    corpus, dictionaries = [shipped("data/starter-en-ja.tsv")], [tmp_path / "d.tsv"]
    train(Recipe("vi", "ja", corpus, "en", dictionaries, core=False, method=PRESETS["paper"]), tmp_path / "model")
    translator = Translator.load(tmp_path / "model").with_pruning(distortion_limit=0)  # so the search cannot reorder

    arcs = translator.lattice(ECONOMY, "expanded").list_arcs()
    for span, words in (((0, 4), ["world", "economy"]), ((5, 9), ["financial", "crisis"])):
        assert [(arc[:2], arc.kind) for arc in arcs if arc.words == words] == [(span, Kind.REORDERED)]
    translation = translator.nbest(ECONOMY, 1)[0]
    assert "世界経済" in translation.text and "金融危機" in translation.text
    assert translation.features["reordered"] == 2


def test_no_negation_is_ever_added():
    english = language("en")
    assert "not" in english.negations() and not set(english.function_words()) & set(english.negations())


def test_a_headword_may_cross_the_segmenters_words(cascade):
    assert best(cascade.stages("Anh ta là bác sĩ.")["pruned"])[0] == "he"


@pytest.mark.parametrize("change", [str.upper, str.lower, str.title, lambda text: unicodedata.normalize("NFD", text)])
def test_spelling_does_not_matter(translator, change):
    assert translator.translate(change("Ðây là hoà bình thế giới.".replace("Ð", "Đ"))) == translator.translate(
        "Ðây là hòa bình thế giới."
    )


@pytest.mark.parametrize(
    ("sentence", "stage", "words"),
    [
        ("Tôi đã mua sách", "inflected", "bought"),
        ("những quyển sách", "inflected", "books"),
        ("nhà lớn", "rules", "big house"),
        ("Bạn có thích mèo không?", "rules", "do you"),
        ("toi thich ca phe", "dictionary", "coffee"),
        ("Tôi thích cà phế", "dictionary", "coffee"),
        ("ngày 1/8/2014", "pruned", "2014年8月1日"),
        ("ngày 5 tháng 3 năm 2020", "dictionary", "2020年3月5日"),
        ("ngày 27 tháng năm năm 2005", "dictionary", "2005年5月27日"),
        ("tháng mười hai năm 1988", "dictionary", "1988年12月"),
        ("2,5 triệu đô la", "dictionary", "250万ドル"),
        ("1.200.000", "pruned", "1,200,000"),
        ("10 giờ 30", "dictionary", "10時30分"),
    ],
)
def test_readings(cascade, sentence, stage, words):
    assert words in offered(cascade.stages(sentence)[stage])


def test_sino_vietnamese_words_become_kanji(tmp_path):
    from lattice_mt.training.pivot import dictionary_cascade

    (tmp_path / "d.tsv").write_text("kinh tế\teconomy\n", "utf-8")
    bare = dictionary_cascade([tmp_path / "d.tsv"], "vi", "en")
    assert offered(replace(bare, method=PRESETS["best"]).stages("kinh tế")["dictionary"]) >= {"economy", "経済"}


def test_foreign_names_become_katakana_and_vietnamese_ones_stay(cascade):
    spelled = replace(cascade, katakana=lambda word: (f"<{word}>", False))
    words = offered(spelled.stages("Tôi gặp ông Donald Smythe và Nguyễn Lan ở NATO")["dictionary"])
    assert {"<Donald>・<Smythe>", "Nguyễn Lan", "NATO"} <= words and "Smythe" not in words


@pytest.mark.parametrize(("sentence", "negative"), [("Bạn có thích mèo không?", False), ("Tôi không thích mèo.", True)])
def test_negation_is_neither_lost_nor_invented(cascade, translator, sentence, negative):
    assert ("not" in best(cascade.stages(sentence)["pruned"])) == negative
    assert any(word in translator.translate(sentence) for word in ("ない", "ません")) == negative


@pytest.mark.parametrize(
    "odd", ["[x]", "\\", "😀", "👩‍👩‍👧", "Привет мир", "xyzzy", "https://a.org/b?c=1", "<eps>", "漢字"]
)
def test_what_is_unknown_passes_through(translator, odd):
    output = translator.translate(f"Tôi thích {odd} lắm.")
    assert all(character in output for character in odd)


def test_no_text_makes_the_cascade_fail(translator):
    chance = random.Random(0)
    pieces = [
        "tôi",
        "không",
        "?",
        "năm",
        "2020",
        "100",
        "tháng",
        "3",
        ",",
        "thì",
        "là",
        "Tom",
        "Ông",
        "của",
        "này",
        '"',
        "[",
        "́",
        "\u200b",
        "1/2",
        "đã",
        ".",
        "có",
        "0,0",
        "triệu",
    ]
    for _ in range(300):
        text = " ".join(chance.choices(pieces, k=chance.randint(1, 12)))
        places = sorted(at for part in translator.nbest(text, 1)[0].segments for at in part.places)
        assert places == list(range(sum(len(translator.lattice(one).tokens) for one in translator.sentences(text))))


def test_a_paragraph_is_translated_sentence_by_sentence(translator):
    one, other = "Tôi thích mèo.", "Anh ấy là bác sĩ."
    assert translator.translate(f"{one} {other}\n\n{one}") == "{0}{1}\n\n{0}".format(
        *map(translator.translate, (one, other))
    )
    costs = [found.cost for found in translator.nbest(f"{one} {other} {one}", 5)]
    assert len(costs) == 5 and costs == sorted(costs)


def test_a_very_long_line_loses_nothing(translator):
    assert translator.translate("tôi thích xyzzy và " * 200).count("xyzzy") == 200


def test_threads_change_nothing(translator):
    lines = [f"Tôi có {n} con mèo." for n in range(80)]
    assert list(translator.translate_all(lines, 4)) == [translator.translate(line) for line in lines]
