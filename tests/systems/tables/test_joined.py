import random

import numpy as np
import pytest

from lattice_mt import Translator
from lattice_mt.cli import main
from lattice_mt.fst.hashing import follow
from lattice_mt.fst.lattice import Kind
from lattice_mt.model.folder import open_folder
from lattice_mt.phrases.table import ROOT
from lattice_mt.systems.tables.chunks import find_chunks
from lattice_mt.systems.tables.joined import familiarity

# A small manual whose words are not the tables': they say 파일 for ファイル, and 삭제합니다 for 削除します.
NOUNS = {
    "ファイル": "꾸러미를",
    "フォルダー": "서랍을",
    "ウィンドウ": "들창을",
    "テキスト": "글월을",
    "メニュー": "차림표를",
}
VERBS = {"削除します": "없앱니다", "選択します": "고릅니다", "保存します": "갈무리합니다", "表示します": "띄웁니다"}
TRAIN = ("train", "--from", "ja", "--to", "ko", "--unit", "char", "--tables", "--quiet")


def manual(path, count):
    chance, lines = random.Random(count), []
    for _ in range(count):
        noun, verb, name = chance.choice(list(NOUNS)), chance.choice(list(VERBS)), f"app{chance.randrange(99)}"
        lines.append(f"{name}の{noun}を{verb}。\t{name}의 {NOUNS[noun]} {VERBS[verb]}.\n")
    path.write_text("".join(lines), encoding="utf-8")
    return str(path)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("joined")
    files = "--corpus", manual(folder / "train.tsv", 400), "--dev", manual(folder / "dev.tsv", 20)
    assert main([*TRAIN, *files, "--rounds", "1", "--out", str(folder / "model")]) == 0
    return folder / "model"


@pytest.fixture(scope="module")
def joined(model):
    return Translator.load(model)


def test_familiar_text_gets_the_learnt_words(joined):
    assert joined.translate("editorのファイルを保存します。") == "editor의 꾸러미를 갈무리합니다."


@pytest.mark.parametrize(
    "text", ["昨日、先生に3冊の本を返さなかった。", "三百人がPythonを学ぶ。", "「<word>」と書いた。"]
)
def test_other_text_gets_the_tables_own_translation(joined, translator, text):
    assert joined.translate(text) == translator.translate(text)


def test_one_lattice_holds_both_and_the_tables_weights_are_saved(joined, model):
    kinds = {arc.kind for arc in joined.lattice("ファイルを削除します。").list_arcs()}
    assert kinds == {Kind.SOURCE, Kind.TARGET}
    manifest = open_folder(model).manifest
    assert "table_characters" in manifest["weights"]
    assert 0 < manifest["tables"]["familiar"] <= 0.9


def test_a_users_row_overrides_the_learnt_phrases_too(cli, model, tmp_path):
    (tmp_path / "mine.tsv").write_text("ファイル\t기록철\n", encoding="utf-8")
    outcome = cli(
        "translate", "--model", model, "--table", tmp_path / "mine.tsv", "--explain", "ファイルを保存します。"
    )
    assert outcome.out.startswith("기록철을 갈무리합니다.\n")
    assert "mine.tsv:1" in outcome.out


def test_the_tables_are_for_one_direction(cli, tmp_path):
    corpus = manual(tmp_path / "train.tsv", 5)
    outcome = cli("train", "--from", "ko", "--to", "ja", *TRAIN[5:], "--corpus", corpus, "--out", tmp_path / "model")
    assert (outcome.status, "--from ja --to ko" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "text", ["学校に行かなければなりません。", "彼は、「はい」と言った (3 回)。", "お金が3万円しかない"]
)
def test_the_best_pieces_tile_the_text_and_spell_its_translation(translator, text):
    analysis = translator.system.analyze(text)
    chunks = find_chunks(analysis, translator.system.tables.joins, range(len(text) + 1))
    best = [chunk for chunk in chunks if all(analysis.candidates[n].rank == 0 for n in chunk.candidates)]
    assert "".join(text[chunk.start : chunk.end] for chunk in best) == text
    assert " ".join(chunk.text for chunk in best) == translator.translate(text)


def test_familiarity_equals_its_plain_definition(joined):
    table, chance = joined.system.decoder.table, random.Random(0)

    def is_known(words):
        node = ROOT
        return all((node := follow(table.phrases.trie, node, word)) >= 0 for word in words)

    for _ in range(50):
        text = "".join(chance.choices([*NOUNS, "削除", "保存", "猫", "ファ"], k=chance.randint(1, 4)))
        sentence = joined.lattice(text, "characters")
        words, enough = sentence.arcs["words"][:, 0].tolist(), min(6, len(text))
        spans = [(a, b) for a in range(len(text)) for b in range(a + 1, len(text) + 1) if is_known(words[a:b])]
        longest = [max((b - a for a, b in spans if a <= at < b), default=0) for at in range(len(text))]
        assert familiarity(sentence, table) == pytest.approx(np.mean(np.minimum(longest, enough)) / enough)
