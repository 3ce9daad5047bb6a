import json
import shutil

import pytest

from lattice_mt import Translator
from lattice_mt.storage import shipped
from lattice_mt.training import steps

STARTER = shipped("data/starter-en-ja.tsv")
ROWS = [line.split("\t") for line in STARTER.read_text("utf-8").splitlines()]
EN_JA = ["train", "--from", "en", "--to", "ja"]


@pytest.fixture
def write(tmp_path):
    def to_file(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return to_file


@pytest.fixture
def model(cli, tmp_path):
    assert cli(*EN_JA, "--corpus", STARTER, "--out", tmp_path / "model", "--licence", f"{STARTER.name}=MIT").status == 0
    return tmp_path / "model"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def manifest(folder):
    return json.loads((folder / "model.json").read_text("utf-8"))


def test_plain_sentences(cli, model):
    assert "猫" in cli("translate", "--model", model, "I don't like cats [1].").out
    described = cli("info", "--model", model).out
    assert (
        "en → ja" in described and "licence: MIT" in described and manifest(model)["inputs"][0]["sha256"] in described
    )


def test_parallel_files_give_the_same_model(cli, model, write, tmp_path):
    sides = [write(name, "\n".join(side)) for name, side in zip("ab", zip(*ROWS, strict=True), strict=True)]
    cli(*EN_JA, "--corpus", *sides, "--out", tmp_path / "again", "--threads", 1)
    assert manifest(tmp_path / "again")["files"] == manifest(model)["files"]


def test_swapped_columns_are_read_the_right_way_with_a_warning(cli, tmp_path):
    err = cli("train", "--from", "ja", "--to", "en", "--corpus", STARTER, "--out", tmp_path / "m").err
    assert "look like en then ja" in err
    assert Translator.load(tmp_path / "m").translate(ROWS[101][1]) == ROWS[101][0]
    assert manifest(tmp_path / "m")["tuning"]["pairs held out"] == 61


def test_tuning_never_loses_on_dev(cli, write, tmp_path):
    corpus = write("c", "\n".join(map("\t".join, (row for n, row in enumerate(ROWS) if n % 12))))
    arguments = [*EN_JA, "--corpus", corpus, "--dev", write("dev", "\n".join(map("\t".join, ROWS[::12])))]
    results = []
    for rounds in (0, 3):
        cli(*arguments, "--rounds", rounds, "--out", tmp_path / "m")
        results.append(manifest(tmp_path / "m")["tuning"])
    assert results[1]["BLEU"] + results[1]["chrF"] > results[0]["BLEU"] + results[0]["chrF"]


def test_an_exported_arpa_file_can_be_the_language_model(cli, model, tmp_path):
    assert cli("export", "--model", model, "--arpa", tmp_path / "lm.arpa").status == 0
    cli(*EN_JA, "--corpus", STARTER, "--lm", tmp_path / "lm.arpa", "--order", 1, "--out", tmp_path / "again")
    one, other = (Translator.load(folder).nbest("He reads my book.", 1)[0] for folder in (model, tmp_path / "again"))
    assert other.text == one.text and other.cost == pytest.approx(one.cost, abs=1e-3)


def test_a_binary_model_reranks(cli, tmp_path):
    """tests/lm/nyan.klm is KenLM's binary form of a bigram model that likes only ニャン."""
    corpus, binary = tmp_path / "c", shipped("tests/lm/nyan.klm")
    corpus.write_text("cat\t猫\ncat\t猫\ncat\tニャン\n", "utf-8")
    for name, more in (("plain", []), ("reranked", ["--lm", binary])):
        cli(*EN_JA, "--corpus", corpus, "--out", tmp_path / name, *more)
    assert [Translator.load(tmp_path / name).translate("cat") for name in ("plain", "reranked")] == ["猫", "ニャン"]


def test_an_ordered_model_goes_to_moses_and_back_with_its_grammar(cli, model, tmp_path):
    assert "lattice-mt order --model" in cli("export", "--model", model, "--moses", tmp_path / "moses").err
    ordered = cli("order", "--model", model, "He likes my books.").out
    assert ordered == "he &lt;topic&gt; i of book &lt;object&gt; like .\n"
    assert "\nhe &lt;topic&gt; ||| 彼 は |||" in (tmp_path / "moses/phrase-table").read_text("utf-8")
    cli("import", "--from", "en", "--to", "ja", "--moses", tmp_path / "moses/moses.ini", "--out", tmp_path / "back")
    assert Translator.load(tmp_path / "back").translate("he likes my book .") == "彼 は 私 の 本 が 好き です 。"


def test_a_model_goes_to_moses_and_back(cli, tmp_path):
    cli(*EN_JA, "--corpus", STARTER, "--orders", 0, "--out", model := tmp_path / "model")
    assert cli("export", "--model", model, "--moses", tmp_path / "moses").status == 0
    cli("import", "--from", "en", "--to", "ja", "--moses", tmp_path / "moses/moses.ini", "--out", tmp_path / "back")
    one, other = (Translator.load(folder).nbest("he likes my book .", 1)[0] for folder in (model, tmp_path / "back"))
    assert other.text.replace(" ", "") == one.text and other.cost == pytest.approx(one.cost, abs=1e-2)


def test_a_usual_moses_model_is_read(cli, write, tmp_path):
    write("pt", "it &apos;s ||| A ||| 0.1 0.1 0.9 0.1 ||| 0-0 ||| 1 1 1\nit &apos;s ||| B ||| 0.9 0.1 0.1 0.1\n")
    write("rt", "it &apos;s ||| A ||| 0.5 0.2 0.3 0.5 0.2 0.3\n")
    write("lm", "\\data\\\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 A\n-1 B\n\\end\\\n")
    ini = "[feature]\nPhraseDictionaryMemory name=T path=/moved/pt\nKENLM name=L path=lm\nOpSequenceModel\n"
    ini += "LexicalReordering name=R type=wbe-msd-bidirectional-fe-allff path=rt\n"
    ini += "[weight]\nT= 0 0 1 0\nL= 1\nR= 1 0 0 0 0 0"
    err = cli("import", "--from", "en", "--to", "ja", "--moses", write("ini", ini), "--out", tmp_path / "m").err
    assert "OpSequenceModel" in err and Translator.load(tmp_path / "m").translate("it &apos;s") == "A"
    write("pt", "a ||| b ||| 0.5\n")
    assert (
        "pt:1: expected"
        in cli("import", "--from", "en", "--to", "ja", "--moses", tmp_path / "ini", "--out", tmp_path / "m").err
    )


def test_given_links_are_used(cli, write, tmp_path):
    arguments = ["--corpus", write("c", "Red cat ||| 猫 赤\n"), "--links", write("links", "0-1 1-0\n")]
    assert cli(*EN_JA, *arguments, "--out", tmp_path / "m").status == 0
    assert Translator.load(tmp_path / "m").translate("red") == "赤"


def test_more_of_the_users_data(cli, write, tmp_path):
    arguments = ["train", "--from", "vi", "--via", "en", "--to", "ja", "--corpus", STARTER, "--out", tmp_path / "m"]
    arguments += ["--dict", write("vi-en", "tê giác\trhinoceros\n"), "--dict", write("en-ja", "rhinoceros\tサイ\n")]
    arguments += [
        "--dict",
        write("vi-ja", "bún chả\tブンチャー\n"),
        "--direct",
        write("pairs", "bánh xèo\tバインセオ\n" * 2),
    ]
    assert cli(*arguments, "--target-text", write("text", "ゾウを見た。\n")).status == 0
    translator = Translator.load(tmp_path / "m")
    for word, expected in {"tê giác": "サイ", "bún chả": "ブンチャー", "bánh xèo": "バインセオ"}.items():
        assert expected in translator.translate(f"Tôi thích {word}.")
    assert "ゾウ" in translator.system.decoder.lm.symbols.ids


def test_another_language_pair_needs_only_a_dictionary(cli, tmp_path):
    arguments = ["--from", "fr", "--via", "en", "--to", "ja", "--corpus", STARTER, "--out", tmp_path / "m"]
    assert "--dict" in cli("train", *arguments).err
    cli("train", *arguments, "--dict", shipped("examples/fr-en.tsv"), "--rules", shipped("examples/fr-en.rules"))
    output = cli("translate", "--model", tmp_path / "m", "J'ai un chat noir.").out
    assert "猫" in output and "黒" in output


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_a_failed_run_leaves_the_earlier_model_whole(cli, model, monkeypatch, failure):
    def save_half(decoder, folder):
        folder.save("phrases", decoder.table.phrases)
        raise failure

    before = contents(model)
    monkeypatch.setattr(steps, "save_phrases", save_half)
    assert cli(*EN_JA, "--corpus", STARTER, "--order", 2, "--out", model).status in (2, 130)
    assert contents(model) == before


def test_a_folder_with_other_files_is_not_replaced(cli, model):
    (model / "notes.txt").write_text("mine")
    status, _, err = cli(*EN_JA, "--corpus", STARTER, "--out", model)
    assert status == 2 and "notes.txt" in err and (model / "notes.txt").exists()


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("lm.arcs.npy", lambda data: data[:-1], "lm.arcs.npy: .* cut short"),
        ("phrases.pairs.npy", lambda data: data[:-4] + b"oops", "phrases.pairs.npy: .* altered"),
        ("model.json", lambda data: data.replace(b'"format": 2', b'"format": 99'), "format 99"),
        ("model.json", lambda data: data[:50], "model.json"),
        ("model.json", lambda data: data.replace(b'"distortion_limit": 0', b'"distortion_limit": 999'), "distortion"),
    ],
)
def test_a_damaged_model_is_refused_by_name(pivot_model, tmp_path, name, change, cause):
    copy = shutil.copytree(pivot_model, tmp_path / "copy")
    Translator.load(copy)
    (copy / name).write_bytes(change((copy / name).read_bytes()))
    with pytest.raises(ValueError, match=cause):
        Translator.load(copy)
