"""Models that put their sentences in order, with everything that a user may add to them."""

import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pynini
import pytest

from lattice_mt import InputError, Recipe, Translator, table_system, train
from lattice_mt.dictionary.glossary import Edit
from lattice_mt.storage import shipped

STORED = Path(__file__).parents[2] / "fixtures" / "format-2"
STARTER = shipped("data/starter-en-ja.tsv")
NOT_BOUGHT = {"en": "I did not buy the old book.", "vi": "Tôi đã không mua sách cũ."}
WORDS = {
    "en": {"noun": "book", "phrase": "old book", "verb": "buy"},
    "vi": {"noun": "sách", "phrase": "sách cũ", "verb": "mua"},
}


@pytest.mark.parametrize("code", WORDS)
@pytest.mark.parametrize(
    ("part", "words", "action", "present", "absent"),
    [
        ("noun", "ホン", "term", "ホンを買", "本"),
        ("phrase", "古書", "term", "古書を買", "本"),
        ("noun", "cat", "pin", "猫", "本"),
        ("noun", "本", "forbid", "買", "本"),
        ("verb", "仕入れる", "term", "本を仕入れなかった", "買"),
        ("verb", "購入", "term", "本を購入しなかった", "買"),
    ],
)
def test_a_glossary(translators, code, part, words, action, present, absent):
    assert absent in translators[code].translate(NOT_BOUGHT[code])
    steered = translators[code].with_glossary([Edit(WORDS[code][part], words, action)]).with_style("plain")
    text = steered.translate(NOT_BOUGHT[code])
    assert present in text and absent not in text


@pytest.mark.parametrize(
    ("code", "sentence", "edit", "expected"),
    [
        ("en", "I like xyzzy.", ("xyzzy", "ザジー", "entry"), "ザジー"),
        ("vi", "Tôi thích xyzzy.", ("xyzzy", "cat", "entry"), "猫"),
        ("en", "I did not zorp the book.", ("zorp", "仕入れる"), "仕入れなかった"),
        ("vi", "Tôi đã không zorp sách.", ("zorp", "仕入れる"), "本を仕入れなかった"),
        ("vi", "Tôi đã không mua sách.", ("mua sách", "立ち読みする"), "立ち読みしなかった"),
        ("vi", "Tôi thích mèo.", ("mèo", "<topic>"), "<topic>"),
    ],
)
def test_a_glossarys_new_words(translators, code, sentence, edit, expected):
    assert expected in translators[code].with_glossary([Edit(*edit)]).with_style("plain").translate(sentence)


@pytest.mark.parametrize(
    ("sentence", "form"),
    [
        ("I scolded the dog.", "叱った"),
        ("I do not scold the dog.", "叱らない"),
        ("I did not scold the dog.", "叱らなかった"),
        ("He was not scolded.", "叱られなかった"),
        ("They did not arrest him.", "逮捕しなかった"),
    ],
)
def test_a_verb_that_only_a_dictionary_knows_is_conjugated(translators, sentence, form):
    assert form in translators["en"].with_style("plain").translate(sentence)


def test_no_translation_gives_a_finished_form_a_second_ending(translators):
    steered = translators["en"].with_glossary({"buy": "仕入れる"})
    assert all("仕入れなかった" in found.text for found in steered.nbest(NOT_BOUGHT["en"], 3))


@pytest.mark.parametrize(("style", "ending"), [("plain", "買わなかった。"), ("polite", "買いませんでした。")])
def test_a_style(cli, translators, pivot_model, style, ending):
    found = translators["vi"].with_style(style).nbest(f"{NOT_BOUGHT['vi']} {NOT_BOUGHT['vi']}", 3)
    assert found[0].text.count(ending) == 2
    assert all("".join(part.target for part in one.segments) == one.text for one in found)
    assert cli("translate", "--model", pivot_model, "--style", style, NOT_BOUGHT["vi"]).out.endswith(ending + "\n")


def test_with_no_style_a_line_takes_that_of_most_of_its_sentences(translators):
    assert "叱りました。" in translators["en"].translate("I am a student. I scolded the dog. I am a teacher.")


def test_a_style_that_cannot_be_had_is_refused(translators):
    with pytest.raises(InputError, match="plain and polite"):
        translators["en"].with_style("rude")
    with pytest.raises(InputError, match="no levels of politeness for ko"):
        Translator(table_system()).with_style("plain")


def test_a_users_rules_add_readings(tmp_path):
    (tmp_path / "my.rules").write_text("xyzzy plugh -> cat : -5\n", "utf-8")
    train(Recipe("vi", "ja", [STARTER], "en", rules=tmp_path / "my.rules"), tmp_path / "model")
    found = Translator.load(tmp_path / "model").nbest("Tôi thích xyzzy plugh.", 1)[0]
    assert "猫" in found.text and found.structure.words
    assert any(".rules:1" in origin for part in found.segments for origin in part.origins)


def test_direct_pairs_need_no_pivot(tmp_path):
    people, things = {"Tôi": "私", "Anh ấy": "彼", "Họ": "彼ら"}, {"sách": "本", "báo": "新聞", "thư": "手紙"}
    acts = {"mua": "買います", "đã mua": "買いました", "đọc": "読みます", "đã đọc": "読みました", "viết": "書きます"}
    rows = [
        f"{who} {act} {what}.\t{people[who]}は{things[what]}を{acts[act]}。\n"
        for who in people
        for act in acts
        for what in things
        if (act, what) != ("đã đọc", "báo")
    ]
    (tmp_path / "pairs.tsv").write_text("".join(rows), "utf-8")
    train(Recipe("vi", "ja", [tmp_path / "pairs.tsv"]), tmp_path / "model")
    translator = Translator.load(tmp_path / "model")
    assert translator.system.pruning.distortion_limit == 0
    assert translator.translate("Họ đã đọc báo.") == "彼らは新聞を読みました。"


def test_a_lattice_is_put_in_order_unless_it_has_markers(cli):
    def translated(*words):
        plf = "(" + "".join(f"(({word!r},1,1),)," for word in words) + ")"
        return cli("translate", "--model", STORED / "word", "--plf", stdin=plf).out

    assert translated("he", "bought", "the", "book", ".") == "彼は本を買いました。\n"
    assert translated("he", "<topic>", "book", "<object>", "buy", "<past>", ".") == "彼は本を買いました。\n"
    assert translated() == "\n"
    choice = "((('he',1,1),),(('bought',1,1),),(('books',0.00001,1),('letters',1,1),),(('.',1,1),),)"
    assert cli("translate", "--model", STORED / "word", "--plf", stdin=choice).out == "彼は手紙を買いました。\n"


@pytest.mark.parametrize("ending", ["fst", "att", "plf", "dot", "svg", "png"])
def test_the_ordered_stage_in_each_format(cli, tmp_path, ending):
    out = tmp_path / f"lattice.{ending}"
    assert cli("lattice", "--model", STORED / "pivot", "--stage", "ordered", "--out", out, NOT_BOUGHT["vi"]).status == 0
    if ending == "fst":
        fst = pynini.Fst.read(str(out))
        written = pynini.shortestpath(fst).string(fst.output_symbols())
        assert written.lower() == "i <topic> old book <object> buy not <past> ."
    elif ending == "png":
        assert out.read_bytes().startswith(b"\x89PNG")
    elif ending == "svg":
        assert "<topic>" in "".join(ElementTree.parse(out).getroot().itertext())
    else:
        assert "topic" in out.read_text("utf-8")
    if ending == "plf":
        assert "買いませんでした" in cli("translate", "--model", STORED / "pivot", "--plf", "--input", out).out


def test_explanations_show_the_tree_and_its_rules(cli):
    command = "translate", "--model", STORED / "pivot"
    explained = cli(*command, "--explain", NOT_BOUGHT["vi"]).out
    assert "obj sách (NOUN)" in explained and "vi.order:11, place obj -> object" in explained
    words = json.loads(cli(*command, "--json", "Tôi mua sách. Tôi đọc báo.").out)["nbest"][0]["structure"]
    assert [(word["start"], word["head"]) for word in words] == list(enumerate([1, -1, 1, 1, 5, -1, 5, 5]))
    page = cli(*command, NOT_BOUGHT["vi"], "--html").out
    assert "place obj -&gt; object" in page and "<topic>" not in page


def test_neither_hashing_nor_threads_change_a_model_or_its_translations(tmp_path):
    script = """if True:
        import sys
        from lattice_mt import Recipe, Translator, train
        corpus, out, threads, *lines = sys.argv[1:]
        train(Recipe("vi", "ja", [corpus], "en", threads=int(threads)), out)
        translator = Translator.load(out)
        print(*translator.translate_all(lines * 20, int(threads)), [translator.nbest(line, 5) for line in lines])
    """
    lines = [NOT_BOUGHT["vi"], 'Người mà tôi gặp hôm qua nói rằng "con chó của anh ấy bị ốm" (ở Hà Nội).']
    results = []
    for n in ("1", "2"):
        command = [sys.executable, "-c", script, STARTER, tmp_path / n, n, *lines]
        printed = subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": n}, capture_output=True, check=True)
        results.append((printed.stdout, {file.name: file.read_bytes() for file in (tmp_path / n).iterdir()}))
    assert results[0] == results[1]


def test_a_list_is_full_though_many_orders_and_markers_give_one_text(translators):
    found = translators["vi"].nbest("Hôm qua tôi đã mua một quyển sách mới ở trường của anh ấy.", 10)
    assert len({one.text for one in found}) == 10
    assert [one.cost for one in found] == sorted(one.cost for one in found)


def test_a_core_verb_keeps_to_its_core_senses(tmp_path):
    (tmp_path / "vi-en.tsv").write_text("vi\ten\nmua\teat\nchó\tcat\n", "utf-8")
    train(Recipe("vi", "ja", [shipped("data/starter-en-ja.tsv")], "en", [tmp_path / "vi-en.tsv"]), tmp_path / "model")
    stages = Translator.load(tmp_path / "model").system.stages("Tôi mua chó.")
    before, after = (
        {word for arc in stages[name].list_arcs() for word in arc.words} for name in ("dictionary", "ordered")
    )
    assert {"buy", "eat", "cat"} <= before and {"buy", "cat"} <= after and "eat" not in after
