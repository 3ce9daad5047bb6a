import errno
import json
import os
import re
import resource
import signal
import subprocess
import sys

import pytest

from lattice_mt import InputError
from lattice_mt.model import folder
from lattice_mt.storage import shipped
from lattice_mt.text import ngrams
from lattice_mt.training import resuming

ROWS = shipped("data/starter-en-ja.tsv").read_text("utf-8").splitlines(keepends=True)
KILLED_AT_THE_LM = """
import os, signal, sys
from lattice_mt.cli import main
from lattice_mt.training import steps
save = steps.save_lm
steps.save_lm = lambda *given: (save(*given), os.kill(os.getpid(), signal.SIGKILL))
main(sys.argv[1:])
"""


@pytest.fixture
def commands(tmp_path, cipher, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(resuming, "_installation", lambda: "as it was")
    documents = [list(map("\n".join, zip(*cipher.pairs(30), strict=True))) for _ in range(6)]
    files = {
        "corpus": "".join(ROWS[:300]),
        "dev": "".join(ROWS[300:305]),
        "dictionary": "mèo\tcat\ntôi\tI\nsách\tbook\n",
        "characters": "".join(f"{one}\t{other}\n" for one, other in cipher.pairs(100)),
        "d.jsonl": "".join(json.dumps({"ja": one, "ko": other}) + "\n" for one, other in documents),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    options = {
        "words": "--from en --to ja --corpus corpus --dev dev --rounds 1",
        "pivot": "--from vi --via en --to ja --corpus corpus --dict dictionary --no-core --orders 0",
        "ordered": "--from vi --via en --to ja --corpus corpus --dict dictionary --no-core",
        "characters": "--from ja --to ko --unit char --corpus characters --no-lexical-reordering",
        "documents": "--from ja --to ko --unit char --documents d.jsonl --iterations 3",
    }
    return {kind: f"train {own} --out models/m".split() for kind, own in options.items()}


def stopped(cli, command, finished):
    """Fills the disk after this many stages, or else as the model is about to be saved."""
    keep, check = resuming.Run._keep, folder.check_replaceable

    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(resuming.Run, "_keep", lambda run, *rest: full() if run.begun > finished else keep(run, *rest))
        patch.setattr(
            folder,
            "check_replaceable",
            lambda path: full() if any(path.parent.rglob(".m.*/m/model.json")) else check(path),
        )
        outcome = cli(*command)
    assert outcome.status == 2 and "free some disk space" in outcome.err
    return kept(outcome)


def kept(outcome):
    return len(re.findall("kept from an earlier run", outcome.err))


def saved(tmp_path):
    return {file.name: file.read_bytes() for file in (tmp_path / "models/m").iterdir()}


@pytest.mark.parametrize(
    ("kind", "stages"), [("words", 5), ("pivot", 5), ("ordered", 5), ("characters", 4), ("documents", 3)]
)
def test_a_run_stopped_at_every_stage_gives_the_same_model(cli, commands, tmp_path, kind, stages):
    assert cli(*commands[kind]).status == 0
    whole = saved(tmp_path)
    assert [stopped(cli, commands[kind], n + 1) for n in range(stages)] == list(range(stages))
    assert saved(tmp_path) == whole
    assert kept(cli(*commands[kind], "--threads", 1, "--memory", "1M")) == stages
    assert saved(tmp_path) == whole and os.listdir("models") == ["m"]


@pytest.mark.parametrize(
    ("kind", "change", "reused"),
    [
        ("words", "corpus", 0),
        ("words", "--symmetrize intersect", 1),
        ("words", "--order 3", 2),
        ("words", "--target-text dictionary", 2),
        ("words", "--phrase-length 2", 3),
        ("words", "--beam 3", 4),
        ("words", "dev", 4),
        ("words", "--licence corpus=MIT", 4),
        ("pivot", "dictionary", 4),
        ("ordered", "dictionary", 4),
        ("ordered", "--orders 2", 4),
        ("pivot", "--preset paper", 4),
        ("characters", "--symmetrize intersect", 1),
        ("documents", "--band-power 0.7", 0),
    ],
)
def test_a_change_redoes_what_depends_on_it(cli, commands, tmp_path, kind, change, reused):
    stopped(cli, commands[kind], 9)
    command = commands[kind] + (change.split() if " " in change else [])
    if " " not in change:
        (tmp_path / change).write_text((tmp_path / change).read_text("utf-8").replace("o", "a"), "utf-8")
    assert kept(cli(*command)) == reused
    resumed = saved(tmp_path)
    assert kept(cli(*command)) == 0 and saved(tmp_path) == resumed


def test_a_damaged_stage_or_a_new_release_is_not_trusted(cli, commands, tmp_path, monkeypatch):
    stopped(cli, commands["words"], 3)
    file = tmp_path / "models/.m.training/1/result.0.npy"
    file.write_bytes(file.read_bytes()[:-1] + b"\1")
    assert stopped(cli, commands["words"], 3) == 1
    monkeypatch.setattr(resuming, "_installation", lambda: "upgraded")
    assert stopped(cli, commands["words"], 3) == 0


def test_a_real_kill(cli, commands, tmp_path, monkeypatch):
    monkeypatch.undo()
    monkeypatch.chdir(tmp_path)
    cli(*commands["words"])
    earlier = saved(tmp_path)
    killed = subprocess.run([sys.executable, "-c", KILLED_AT_THE_LM, *commands["words"], "--quiet"])
    assert killed.returncode == -signal.SIGKILL and saved(tmp_path) == earlier
    assert kept(cli(*commands["words"])) == 2
    assert saved(tmp_path) == earlier and os.listdir("models") == ["m"]


@pytest.mark.parametrize("more", [[], ["--memory", "1M"]])
def test_writes_that_really_fail(cli, commands, tmp_path, more):
    cli(*commands["words"])
    earlier, limits = saved(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(earlier["phrases.pairs.npy"]) - 200, limits[1]))
    try:
        outcome = cli(*commands["words"], *more)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert outcome.status == 2 and "free some disk space" in outcome.err and saved(tmp_path) == earlier
    assert kept(cli(*commands["words"])) >= 2 and saved(tmp_path) == earlier


def test_bad_input_leaves_nothing_behind_and_takes_nothing_away(cli, commands):
    assert cli(*commands["words"], "--dict", "missing").status == 2 and os.listdir("models") == []
    stopped(cli, commands["words"], 2)
    assert cli(*commands["words"], "--dict", "missing").status == 2
    assert kept(cli(*commands["words"])) == 2


def test_two_runs_do_not_share_a_model(tmp_path):
    with resuming.resumable(tmp_path / "m", {}) as run:
        with pytest.raises(InputError, match="another run"), resuming.resumable(tmp_path / "m", {}):
            pass
        assert run.folder.path.is_dir()


def test_a_new_model_opens_without_being_read_through(cli, commands, monkeypatch):
    cli(*commands["words"])
    monkeypatch.delattr(folder, "describe_file")
    assert folder.open_folder("models/m").manifest["source"] == "en"


def test_a_corpus_too_large_to_number_is_refused_and_its_links_are_kept(cli, commands, monkeypatch):
    monkeypatch.setattr(ngrams, "MAX_COUNT", 5000)
    outcome = cli(*commands["words"])
    assert outcome.status == 2 and "over 5,000 distinct n-grams" in outcome.err
    outcome = cli(*commands["words"], "--order", 2, "--phrase-length", 1)
    assert outcome.status == 0 and kept(outcome) == 2
