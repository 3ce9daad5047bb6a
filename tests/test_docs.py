"""The manual is true: its commands and code run, print what it shows, and cover every option.

Each page runs from top to bottom in a scratch clone of its own, and so do the commands in the README's table.

| Block | What is checked |
|---|---|
| `sh` | Each line succeeds with no warning, and prints something or writes a file that is not empty. |
| `console` | Each `$` line prints what follows it, progress apart. `...` stands for any text. |
| `python` | It runs, and an expression whose comment is a literal has that value. |
| `text file=NAME` | It is saved under that name. |
"""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, suppress
from itertools import groupby
from pathlib import Path
from textwrap import dedent

import pytest

import lattice_mt
from lattice_mt.cli import COMMANDS, _parse
from lattice_mt.grammar.loading import compile_grammar

ROOT = Path(__file__).parents[1]
PAGES = sorted(page for pattern in ("*.md", "docs/*.md", "data/*.md", "examples/*.md") for page in ROOT.glob(pattern))
EVERY_COMMAND = [*COMMANDS, "grammar compile", "grammar test", "grammar apply"]
TOOLS = ("cat", "cut", "head", "printf")  # what a page may run besides lattice-mt, and curl on its own server
LEFT_OUT = [
    r"^(\./run |uv )?pip |spacy download",  # installing
    r" --parse ",  # needs what those install
    r"^\./run pytest$",  # these very tests
    r"^dask |tcp://",  # Dask's daemons, and whatever connects to them
    r"^(\./run )?python benchmarks/| --out data/parsers/",  # outside data
]
DOCUMENTED_SERVER = "localhost:8765/"
OFFLINE_WARNING = re.compile(r"^warning: .*starter model.*\n", re.M)


def blocks(page):
    """(kind, text) for each fenced block, and for each command in the README's table."""
    fenced, in_table = r"^ *```([^\n]*)\n(.*?)^ *```", r"^\|[^\n]*"
    for found in re.finditer(f"{fenced}|{in_table}", page.read_text("utf-8"), re.S | re.M):
        if found[2] is not None:
            yield found[1], re.sub(r"\\\n *", "", dedent(found[2]))
        elif page == ROOT / "README.md":
            yield from (("sh", line) for line in re.findall(r"`(lattice-mt [^`]+)`", found[0]))


def is_left_out(text):
    return any(re.search(pattern, text) for pattern in LEFT_OUT)


def pipeline(line):
    """The words of each program on a line."""
    words = shlex.split(line.removeprefix("./run "), comments=True)
    return [list(program) for is_joint, program in groupby(words, lambda word: word in ("|", "&&")) if not is_joint]


def take_redirection(words, sign):
    """Removes `sign FILE` from the words, and returns the file."""
    if sign not in words:
        return None
    at = words.index(sign)
    _, name = words.pop(at), words.pop(at)
    return Path(name)


def parse_only(line):
    """Raises InputError unless the command's own parser accepts the line."""
    for words in pipeline(line):
        if words[0] == "lattice-mt":
            take_redirection(words, "<")
            take_redirection(words, ">")
            _parse(words[1:])


def written_files():
    return {path: path.stat().st_mtime_ns for path in Path().rglob("*") if path.is_file() and path.stat().st_size}


class Terminal:
    """Runs lines as a shell would, but with lattice-mt in this process, and its servers on free ports."""

    def __init__(self, cli, cleanup):
        self.cli, self.cleanup, self.servers = cli, cleanup, []

    def run(self, line):
        """Returns the worst status, and what appeared on standard output and standard error."""
        worst, piped, errors = 0, "", ""
        assert "&&" not in line, f"give each command a line of its own: {line}"
        for words in pipeline(line):
            source, sink = take_redirection(words, "<"), take_redirection(words, ">")
            status, piped, err = self.start(words, source.read_text("utf-8") if source else piped)
            if sink:
                sink.write_text(piped, "utf-8")
                piped = ""
            worst, errors = max(worst, status), errors + OFFLINE_WARNING.sub("", err)
        return worst, piped, errors

    def start(self, words, stdin):
        program, *arguments = words
        if program == "lattice-mt" and arguments[0] == "serve":
            return 0, self.serve(arguments), ""
        if program == "lattice-mt":
            return self.cli(*arguments, "--quiet", stdin=stdin)
        if program == "curl":
            words = self.aimed_at_our_server(words)
        else:
            assert program in TOOLS, f"the tests cannot run {program}"
        direct = os.environ | {"no_proxy": "*"}
        done = subprocess.run(words, input=stdin, capture_output=True, encoding="utf-8", env=direct, timeout=60)
        return done.returncode, done.stdout, done.stderr

    def serve(self, arguments):
        command = [sys.executable, "-m", "lattice_mt", *arguments, "--port", "0", "--no-browser", "--quiet"]
        server = self.cleanup.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.cleanup.callback(server.terminate)
        address = server.stdout.readline().strip()
        assert address.startswith("http://127.0.0.1:"), arguments
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        assert json.load(fetch(f"{address}api/about", timeout=60))["systems"]
        self.servers.append(address)
        return address

    def aimed_at_our_server(self, words):
        """A reader's first server gets the documented port."""
        assert self.servers and any(word.startswith(DOCUMENTED_SERVER) for word in words), words
        return [word.replace(DOCUMENTED_SERVER, self.servers[0]) for word in words]


def check_script(terminal, text):
    for line in filter(pipeline, text.splitlines()):
        if is_left_out(line):
            parse_only(line)
            continue
        before = written_files()
        status, out, err = terminal.run(line)
        assert status == 0 and "warning:" not in err, f"{line}\n{err}"
        assert out.strip() or written_files() != before, f"nothing came of: {line}"


def check_session(terminal, text):
    assert text.startswith("$ "), text
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
        assert not is_left_out(line), f"its output cannot be checked, so put it in an sh block: {line}"
        status, out, err = terminal.run(line)
        assert status == 0 or "..." not in shown, f"$ {line}\n{err}"  # a failure must be shown in full
        pattern = ".*".join(map(re.escape, shown.rstrip("\n").split("...")))
        assert re.fullmatch(pattern, (out + err).rstrip("\n"), re.S), f"$ {line}\n{out}{err}"


def check_python(names, text):
    if is_left_out(text):
        ast.parse(text)
        return
    for statement in ast.parse(text).body:
        code = ast.unparse(statement)
        if not isinstance(statement, ast.Expr):
            exec(code, names)
            continue
        value = eval(code, names)
        comment = text.splitlines()[statement.end_lineno - 1].partition("  # ")[2]
        with suppress(SyntaxError, ValueError):  # which mean that the comment is prose
            assert value == ast.literal_eval(comment), code


def check_no_command_hides(text):
    for line in re.findall(rf"^(?:\$ |\./run )*lattice-mt (?:{'|'.join(COMMANDS)})\b.*", text, re.M):
        assert is_left_out(line), f"put it in an sh or console block, so that it is run: {line}"
        parse_only(line)


@pytest.fixture
def terminal(cli, tmp_path, monkeypatch):
    for name in ("data", "examples", "grammars"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    with ExitStack() as cleanup:
        yield Terminal(cli, cleanup)


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if any(blocks(page))], ids=page_name)
def test_a_page_runs(terminal, page):
    names = {}
    for kind, text in blocks(page):
        if kind == "sh":
            check_script(terminal, text)
        elif kind == "console":
            check_session(terminal, text)
        elif kind == "python":
            check_python(names, text)
        elif kind.startswith("text file="):
            Path(kind.removeprefix("text file=")).write_text(text, "utf-8")
        else:
            assert kind in ("", "text"), f"nothing checks a block of {kind}"
            check_no_command_hides(text)


def test_untrue_pages_fail(terminal):
    for line in ["lattice-mt info --model missing", "make all", "printf '' > empty.txt", "curl localhost:8765/"]:
        with pytest.raises(AssertionError):
            check_script(terminal, line)
    with pytest.raises(AssertionError):
        check_session(terminal, "$ printf 'one two'\none\n")
    with pytest.raises(AssertionError):
        check_python({}, "1 + 1  # 3")
    with pytest.raises(AssertionError):
        check_no_command_hides("lattice-mt info")


def test_the_first_grammar_of_the_reference_passes():
    _, text = next(blocks(ROOT / "docs/grammars.md"))
    results = compile_grammar(text).run_examples()
    assert results and all(result.passed for result in results)


@pytest.fixture
def help_of(cli, capsys):
    def read(command):
        with pytest.raises(SystemExit):
            cli(*command.split(), "--help")
        return capsys.readouterr().out

    return read


@pytest.mark.parametrize("command", ["", *EVERY_COMMAND])
def test_the_examples_in_help_parse(help_of, command):
    lines = re.findall(r"^(?:example:)? +((?:\S+ .*\| )?lattice-mt .*)", help_of(command), re.M)
    assert any(f"lattice-mt {command}" in line for line in lines)
    for line in lines:
        parse_only(line.partition("  ")[0])  # a remark follows two spaces


def options_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_has_every_option(help_of, command):
    helps = [help_of(name) for name in EVERY_COMMAND if name.split()[0] == command]
    offered = options_in(" ".join(re.findall(r"^  (?:-h, )?--\S+", "\n".join(helps), re.M)))
    shared, *sections = (ROOT / "docs/commands.md").read_text("utf-8").split("\n## ")
    [section] = [section for section in sections if section.startswith(f"`{command}`")]
    linked = [(ROOT / "docs" / name).read_text("utf-8") for name in re.findall(r"\]\(([\w-]+\.md)", section)]
    assert "--quiet" in offered
    assert not offered - options_in(" ".join([shared, section, *linked]))
    assert not options_in(" ".join(re.findall(r"^\| `.*? \|", section, re.M))) - offered


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.S)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_python_page_has_every_public_name():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in lattice_mt.__all__ if f"`{name}`" not in page or not getattr(lattice_mt, name)] == []


def test_every_example_file_is_described():
    described = (ROOT / "examples/README.md").read_text("utf-8")
    assert [file.name for file in (ROOT / "examples").iterdir() if f"`{file.name}`" not in described] == ["README.md"]
