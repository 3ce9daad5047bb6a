import json
import subprocess
import sys

import pynini
import pytest

from lattice_mt.model import downloads
from lattice_mt.training import default

CAT = "Tôi thích mèo."


def test_one_output_line_for_each_input_line(cli, pivot_model, tmp_path):
    text = f"{CAT}\r\n\r\n  \r\n{CAT}"
    (tmp_path / "in").write_text(text, "utf-16", newline="")
    line = cli("translate", "--model", pivot_model, CAT).out
    assert "猫" in line
    assert cli("translate", "--model", pivot_model, stdin=text).out == f"{line}\n\n{line}"
    assert cli("translate", "--model", pivot_model, "--input", tmp_path / "in").out == f"{line}\n\n{line}"


def test_nbest_explain_and_json_agree(cli, pivot_model):
    rows = [row.split(" ||| ") for row in cli("translate", "--model", pivot_model, "--nbest", 3, CAT).out.splitlines()]
    found = json.loads(cli("translate", "--model", pivot_model, "--nbest", 3, "--json", CAT).out)
    assert [row[1] for row in rows] == [one["text"] for one in found["nbest"]] and len(rows) == 3
    best, weights = found["nbest"][0], json.loads((pivot_model / "model.json").read_text())["weights"]
    assert sum(weights[name] * value for name, value in best["features"].items()) == pytest.approx(
        best["cost"], abs=0.01
    )
    assert "".join(part["target"] for part in best["segments"]) == found["translation"]
    assert "core-vi-en.tsv:" in cli("translate", "--model", pivot_model, "--explain", CAT).out


def test_a_glossary_always_wins(cli, pivot_model, tmp_path):
    (tmp_path / "terms").write_text("con mèo\tニャンコ\n", "utf-8")
    out = cli("translate", "--model", pivot_model, "--glossary", tmp_path / "terms", "Con mèo này là của tôi.").out
    assert "ニャンコ" in out and "猫" not in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--from", "en", "hello"], "translates vi→ja"),
        (["--nbest", "0", CAT], "whole number"),
        (["--input", "nowhere.txt"], "nowhere.txt"),
        (["--plf", "(("], "input:1: not a PLF"),
    ],
)
def test_bad_input_gets_one_line(cli, pivot_model, arguments, cause):
    status, out, err = cli("translate", "--model", pivot_model, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_forked_workers_keep_the_order_and_report_the_bad_line(pivot_model, tmp_path):
    def translate(threads, *options):
        command = [sys.executable, "-m", "lattice_mt", "translate", "--model", pivot_model, "--input", tmp_path / "in"]
        return subprocess.run([*command, "--threads", threads, *options], capture_output=True, text=True, timeout=300)

    (tmp_path / "in").write_text("".join(f"Tôi có {n} con mèo.\n" for n in range(100, 200)), "utf-8")
    lines = translate("3").stdout.splitlines()
    assert len(lines) == 100 and all(str(n) in line for n, line in enumerate(lines, 100))
    (tmp_path / "in").write_text("((('cat',1,1),),)\n" * 50 + "oops\n")
    failed = translate("2", "--plf")
    assert (failed.returncode, failed.stderr.count("\n")) == (2, 1) and "in:51: " in failed.stderr


def test_a_closed_pipe_ends_it_quietly(pivot_model):
    command = f"yes '{CAT}' | {sys.executable} -m lattice_mt translate --model {pivot_model} | head -n 1"
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
    assert "猫" in done.stdout and done.stderr == ""


@pytest.mark.parametrize("stage", ["segments", "dictionary", "inflected", "rules", "expanded", "fluent", "pruned"])
def test_every_stage_opens_in_openfst(cli, pivot_model, tmp_path, stage):
    assert cli("lattice", "--model", pivot_model, "--stage", stage, "--out", tmp_path / "x.fst", CAT).status == 0
    fst = pynini.Fst.read(str(tmp_path / "x.fst"))
    assert fst.verify() and fst.output_symbols().member("mèo" if stage == "segments" else "cat")


@pytest.mark.parametrize(
    ("ending", "opening"), [("png", b"\x89PNG"), ("svg", b"<"), ("dot", b"digraph"), ("att", b"0\t")]
)
def test_a_lattice_from_a_dictionary_alone(cli, tmp_path, ending, opening):
    (tmp_path / "d.tsv").write_text("mèo\tcat\n", "utf-8")
    assert cli("lattice", "--dict", tmp_path / "d.tsv", "--out", tmp_path / f"x.{ending}", CAT).status == 0
    assert (tmp_path / f"x.{ending}").read_bytes().startswith(opening)


def test_plf_goes_out_and_comes_back(cli, pivot_model):
    lattices = cli("lattice", "--model", pivot_model, "--format", "plf", stdin=f"{CAT}\n\n").out
    first, second = cli("translate", "--model", pivot_model, "--plf", stdin=lattices).out.splitlines()
    assert "猫" in first and second == ""


def test_with_no_network_the_starter_model_is_used_and_named(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("LATTICE_MT_CACHE", str(tmp_path))
    assert "not built yet" in cli("info").out
    for _ in range(2):
        status, out, err = cli("translate", CAT)
        assert status == 0 and "猫" in out and "starter model" in err
    assert "starter-en-ja.tsv" in cli("info").out


def test_the_full_model_takes_over_once_its_corpus_can_be_had(cli, monkeypatch, tmp_path):
    def fetch(resource, folder):
        if resource.client == "npm":
            raise downloads.Unavailable("npm is not installed")
        (folder / resource.name).write_text("1\t私はニャンが好き。\tI like cats.\t-\n2\t犬\t-\tHund\n", "utf-8")
        return folder / resource.name

    monkeypatch.setenv("LATTICE_MT_CACHE", str(tmp_path))
    monkeypatch.setattr(downloads, "fetch", fetch)
    assert "npm is not installed" in cli("translate", CAT).err
    assert default.built_default_model().name == "vi-ja"
    assert "tatoeba-en-ja.tsv (corpus): 1 sentence pairs" in cli("info").out


def test_a_download_with_the_wrong_hash_is_not_opened(tmp_path):
    (tmp_path / "archive").write_bytes(b"something else")
    with pytest.raises(downloads.Unavailable, match="hash"):
        downloads.unpack(downloads.resources()["corpus"], tmp_path / "archive", tmp_path)


def test_input_in_another_language_is_translated_with_a_warning(cli, pivot_model):
    status, out, err = cli("translate", "--model", pivot_model, "I like reading books.")
    assert status == 0 and out.strip() and "does not look like vi" in err


def test_a_whole_book_is_no_lattice(cli, pivot_model):
    status, _, err = cli("lattice", "--model", pivot_model, stdin=f"{CAT}\n{CAT * 1000}")
    assert status == 2 and "input:2: over 10,000 characters" in err


@pytest.mark.parametrize(("closing", "status"), [("<&-", 0), (">&-", 2)])
def test_a_closed_stream_gives_no_traceback(pivot_model, closing, status):
    command = f"{sys.executable} -m lattice_mt translate --model {pivot_model} {closing}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
    assert done.returncode == status and "Traceback" not in done.stderr
