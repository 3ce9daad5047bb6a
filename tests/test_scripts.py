"""Which Python `./run` and `.ci/run` choose. The Pythons are stand-ins, and nothing is installed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# It runs `-c` as the given version would, and `-m venv` makes an environment whose pip does nothing.
STAND_IN = """#!{executable} -S
import pathlib, shutil, sys
sys.version_info = {version}
sys.hexversion = int.from_bytes(bytes({version}))
sys.modules["ensurepip"] = sys.modules["venv"] = sys if {has_venv} else None
if sys.argv[1] == "-c":
    exec(sys.argv[2])
elif sys.argv[1:3] == ["-m", "venv"]:
    pathlib.Path(sys.argv[3], "bin").mkdir(parents=True)
    for name in ("python", "pip"):
        shutil.copy(__file__, pathlib.Path(sys.argv[3], "bin", name))
"""


@pytest.fixture
def python(tmp_path):
    def make(name, *version, has_venv=True):
        file = tmp_path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(STAND_IN.format(executable=sys.executable, version=version, has_venv=has_venv))
        file.chmod(0o755)
        return str(file)

    return make


@pytest.fixture
def shell(tmp_path):
    """Runs a script with `tmp_path` as the clone and as the home folder, and with none of the real Pythons."""
    (tmp_path / "tools").mkdir()
    for tool in ("bash", "sh", "cmp", "cp", "cut", "dirname", "grep", "sed", "sort"):
        (tmp_path / "tools" / tool).symlink_to(shutil.which(tool))
    for name in ("run", "requirements.lock"):
        shutil.copy(ROOT / name, tmp_path)

    def run(*command, **variables):
        places = {"PATH": ":".join(str(tmp_path / name) for name in ("a", "b", "tools")), "HOME": str(tmp_path)}
        return subprocess.run(command, cwd=tmp_path, env=places | variables, capture_output=True, text=True)

    return run


def test_ci_takes_the_oldest_python_that_will_do(python, shell):
    python("a/python3", 3, 12, 1)
    python("a/python3.10", 3, 10, 13)
    python("a/python3.11", 3, 11, 10)
    bare = python("b/python3", 3, 11, 0, has_venv=False)
    oldest = python("b/python3.11", 3, 11, 2)
    done = shell(ROOT / ".ci/oldest-python")
    assert done.stdout == oldest + "\n" and bare in done.stderr
    older = python(".pyenv/versions/3.11.1/bin/python3", 3, 11, 1)
    assert shell(ROOT / ".ci/oldest-python").stdout == older + "\n"


def test_ci_learns_that_no_python_will_do(python, shell):
    python("a/python3", 3, 10, 13)
    done = shell(ROOT / ".ci/oldest-python")
    assert (done.returncode, done.stdout) == (1, "")


@pytest.mark.parametrize(
    ("version", "has_venv", "advice"),
    [((3, 10, 13), True, "older than 3.11"), ((3, 11, 2), False, "sudo apt install python3.11-venv")],
)
def test_run_says_what_a_python_lacks(python, shell, tmp_path, version, has_venv, advice):
    python("a/python3", *version, has_venv=has_venv)
    done = shell("./run", "pytest")
    assert done.returncode == 1 and advice in done.stderr and not (tmp_path / ".venv").exists()


def test_run_gives_another_python_an_environment_of_its_own(python, shell, tmp_path):
    def environment(**variables):
        done = shell("./run", "python", "-c", "print(__file__)", **variables)
        return Path(done.stdout.strip()).relative_to(tmp_path.resolve()).parts[0]

    usual, other = python("a/python3", 3, 12, 1), python("b/python3", 3, 11, 2)
    assert environment() == ".venv"
    assert environment(PYTHON=other) == ".venv-3.11.2"
    assert environment(PYTHON=usual) == environment() == ".venv"
    assert "does not run" in shell("./run", "pytest", PYTHON="missing").stderr
