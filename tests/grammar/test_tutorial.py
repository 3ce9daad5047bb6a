import re
import shlex
from pathlib import Path

from lattice_mt.grammar.loading import compile_grammar

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page):
    return re.findall(r"^```(.*?)\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)


def run_session(cli, session):
    commands = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE)
    for command, shown in commands:
        outcome = cli(*shlex.split(command)[1:], "--quiet")
        assert outcome.out + outcome.err == shown, command
    return len(commands)


def test_the_tutorial_prints_what_it_shows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = 0
    for kind, text in blocks("grammar-tutorial.md"):
        if kind == "console":
            commands += run_session(cli, text)
        else:
            Path(kind.partition("file=")[2]).write_text(text, "utf-8")
    assert commands >= 8
    assert Path("turkish.fst").stat().st_size


def test_the_korean_page_prints_what_it_shows(cli):
    assert sum(run_session(cli, text) for kind, text in blocks("korean.md") if kind == "console") >= 4


def test_the_first_grammar_of_the_reference_passes():
    results = compile_grammar(blocks("grammars.md")[0][1]).run_examples()
    assert results
    assert all(result.passed for result in results)
