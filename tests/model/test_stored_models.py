"""Models that earlier versions saved still open, and altered ones never reach a kernel."""

import json
import os
import random
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

from lattice_mt import InputError, Translator, load_grammar
from lattice_mt.model import indexes

FIXTURES = Path(__file__).parents[1] / "fixtures"
STORED = FIXTURES / "format-1"
EXAMPLES = {
    "format-1/word": ("He likes the books.", "彼は本が好きです。"),
    "format-1/pivot": ("Tôi thích mèo.", "私は猫が好きです。"),
    "format-1/characters": ("家族の時間。", "가족의 시간."),
    "format-2/word": ("He did not buy the new books.", "彼は新しい本を買いませんでした。"),
    "format-2/pivot": ("Tôi đã không mua sách cũ.", "私は古い本を買いませんでした。"),
}
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 100))


def edit_manifest(model, change):
    manifest = json.loads((model / "model.json").read_bytes())
    change(manifest)
    (model / "model.json").write_text(json.dumps(manifest))


def mend_checksum(file):
    facts = {"bytes": file.stat().st_size, "crc32": zlib.crc32(file.read_bytes())}
    edit_manifest(file.parent, lambda manifest: manifest["files"].update({file.name: facts}))


def forge(file, change):
    array = np.load(file)
    changed = change(array)
    np.save(file, array if changed is None else changed)
    mend_checksum(file)


def filling(field, value):
    return lambda array: (array[field] if field else array).fill(value)


@pytest.fixture
def pivot(tmp_path):
    return shutil.copytree(STORED / "pivot", tmp_path / "model")


@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_stored_model_translates(cli, kind):
    text, translation = EXAMPLES[kind]
    assert cli("translate", "--model", FIXTURES / kind, text) == (0, translation + "\n", "")
    assert Path(kind).parent.name.replace("-", " ") in cli("info", "--model", FIXTURES / kind).out


def test_the_stored_grammar_passes_its_examples(cli):
    assert cli("grammar", "test", STORED / "grammar/plural.grammar").status == 0
    assert load_grammar(STORED / "grammar/plural.grammar").apply("ox<plural>")[0][0] == "oxen"


def test_a_copy_of_a_new_model_passes_the_checks(pivot_model, tmp_path):
    assert "猫" in Translator.load(shutil.copytree(pivot_model, tmp_path / "copy")).translate("Tôi thích mèo.")


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("lm.arcs", filling("next", 10**6)),
        ("lm.arcs", filling("key", 1 << 32)),  # with no free slot, a look-up would never end
        ("lm.arcs", filling("cost", np.nan)),
        ("lm.failures", filling("next", 1)),  # nor would backing off
        ("pivot.lm.failures", filling("next", -1)),
        ("phrases.trie", filling("next", 0)),
        ("phrases.pairs", filling("first", 2**31 - 1)),
        ("phrases.pairs", filling("orientation", -1)),
        ("phrases.bounds", lambda array: array[::-1]),
        ("phrases.words", filling(None, 10**6)),
        ("phrases.words", lambda array: array.astype(np.float32)),
        ("phrases.lm_ids", lambda array: array[:-1]),
        ("phrases.orientations", lambda array: array[:, :1]),
        ("dictionary.candidates", filling("length", 9)),
        ("dictionary.candidates", filling("words", -5)),
        ("inflection.forms", filling("word", 10**6)),
        ("index.cases", filling("length", 8)),
        ("index.parent", filling(None, 1)),
        ("pivot.function_words", filling(None, 10**6)),
    ],
)
def test_a_file_altered_with_its_checksum_is_refused_by_name(pivot, name, change):
    Translator.load(pivot)
    forge(pivot / f"{name}.npy", change)
    with pytest.raises(InputError, match=f"{name}.npy: this file does not fit"):
        Translator.load(pivot)


def test_a_file_cannot_escape_the_checks_by_leaving_the_list(pivot):
    edit_manifest(pivot, lambda manifest: manifest["files"].pop("lm.arcs.npy"))
    with pytest.raises(InputError, match=r"lm\.arcs\.npy: .* not list"):
        Translator.load(pivot)


def test_the_checks_are_remembered_through_an_edit_of_the_weights(pivot, monkeypatch):
    Translator.load(pivot)
    monkeypatch.delattr(indexes, "check_indexes")
    edit_manifest(pivot, lambda manifest: manifest["weights"].update(lm=0.75))
    assert Translator.load(pivot).system.weights["lm"] == 0.75


@pytest.mark.parametrize(
    ("section", "name"),
    [("weights", "lm"), ("weights", "gloss"), ("lattice_weights", "rule"), ("pruning", "options"), ("method", "rules")],
)
@pytest.mark.parametrize("value", [None, float("nan"), 1e30, "0,5", [1]])
def test_a_missing_or_absurd_setting_is_named(pivot, section, name, value):
    edit_manifest(pivot, lambda one: one[section].pop(name) if value is None else one[section].update({name: value}))
    with pytest.raises(InputError, match=f'model.json: "{name}" in "{section}" is .*; give'):
        Translator.load(pivot)


def refused_or_translates(model, text):
    try:
        return isinstance(Translator.load(model).nbest(text, 3)[0].text, str)
    except InputError:
        return True


@pytest.mark.parametrize("kind", EXAMPLES)
def test_fuzzed_files(tmp_path, kind):
    model, chance = shutil.copytree(FIXTURES / kind, tmp_path / "model"), random.Random(0)
    files = sorted(file for file in model.iterdir() if file.name != "model.json")
    for _ in range(ROUNDS):
        file = chance.choice(files)
        original = file.read_bytes()
        at, number = chance.randrange(len(original)) & ~3, chance.choice([0, 1, 2, 7, 9, 40, -1, -2, 2**30, 2**31 - 1])
        file.write_bytes(original[:at] + number.to_bytes(4, "little", signed=True) + original[at + 4 :])
        mend_checksum(file)
        assert refused_or_translates(model, EXAMPLES[kind][0])
        file.write_bytes(original)
        mend_checksum(file)


@pytest.mark.parametrize("kind", EXAMPLES)
def test_fuzzed_settings(tmp_path, kind):
    model, chance = shutil.copytree(FIXTURES / kind, tmp_path / "model"), random.Random(0)
    values = [None, True, 0, 1, -1, 0.001, 60, 1000, -1000, 10**30, float("inf"), "", "ja", "pivot", [], {}, [[]]]
    for _ in range(ROUNDS):
        manifest = section = json.loads((FIXTURES / kind / "model.json").read_bytes())
        name = chance.choice(list(section))
        while isinstance(section[name], dict) and section[name] and chance.random() < 0.8:
            section = section[name]
            name = chance.choice(list(section))
        section[name] = chance.choice(values)
        (model / "model.json").write_text(json.dumps(manifest))
        assert refused_or_translates(model, EXAMPLES[kind][0])
