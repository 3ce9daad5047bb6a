"""Starting with empty caches: several runs at once, or with nowhere obvious to write."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lattice_mt.training import default

STORED = Path(__file__).parent / "fixtures" / "format-1"


def test_the_default_model_is_built_once_and_the_other_runs_wait(monkeypatch, tmp_path):
    builds = []

    def build(out):
        builds.append(out)
        time.sleep(0.2)
        out.mkdir()
        (out / "model.json").touch()

    monkeypatch.setenv("LATTICE_MT_CACHE", str(tmp_path))
    monkeypatch.setattr(default, "_build_full", build)
    with ThreadPoolExecutor(3) as pool:
        ready = list(pool.map(lambda _: (default.default_model() / "model.json").exists(), range(3)))
    assert ready == [True] * 3 and len(builds) == 1


def test_two_processes_share_an_empty_cache(tmp_path):
    command = [sys.executable, "-m", "lattice_mt", "grammar", "apply", "--quiet", STORED / "grammar/plural.grammar"]
    environment = os.environ | {"LATTICE_MT_CACHE": str(tmp_path / "cache")}

    def run(_):
        done = subprocess.run([*command, "fox<plural>"], env=environment, capture_output=True, text=True)
        return done.stdout, done.stderr

    with ThreadPoolExecutor(2) as pool:
        assert [*pool.map(run, range(2)), run(2)] == [("foxes\n", "")] * 3
    assert len(list((tmp_path / "cache/grammars").iterdir())) == 1


def test_kernels_are_cached_with_us_or_not_at_all_when_numba_has_no_folder(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in a folder's place stops even root from writing there
    (tmp_path / "sums.py").write_text(
        "from lattice_mt.compute.kernels import kernel\nprint(kernel(lambda n: n + 1)(1))\n"
    )
    blocked = str(tmp_path / "__pycache__")
    for cache in (blocked, str(tmp_path / "cache")):
        places = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": "", "LATTICE_MT_CACHE": cache}
        done = subprocess.run([sys.executable, tmp_path / "sums.py"], env=os.environ | places, capture_output=True)
        assert done.stdout == b"2\n", done.stderr
    assert list((tmp_path / "cache/numba").rglob("*.nbi"))
