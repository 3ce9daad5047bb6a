"""The commands and code in the docs run."""

import re
import shlex

import pytest

from lattice_mt.storage import shipped


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", shipped(f"docs/{page}").read_text("utf-8"), re.S | re.M)


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    for name in ("data", "examples"):
        (tmp_path / name).symlink_to(shipped(name))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["pivot.md", "new-pair.md", "moses.md"])
def test_commands(cli, page):
    commands = [shlex.split(line) for block in blocks(page, "sh") for line in block.splitlines()]
    for program, *arguments in commands:
        status, out, err = cli(*arguments)
        assert (program, status) == ("lattice-mt", 0), err
        assert "猫" in out or arguments[0] != "translate"
    assert len(commands) >= 3


def test_python(capsys):
    exec(blocks("python.md", "python")[0])
    out = capsys.readouterr().out
    assert "猫" in out and "도왔다" in out


def test_links_lead_somewhere():
    for page in [shipped("README.md"), *shipped("docs").glob("*.md")]:
        prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", prose):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
