"""Possessive quantifiers and atomic groups go to the `regex` package, and never to `re`.

`re` accepts them from Python 3.11 on, but Debian 12's 3.11.2 matches them wrongly. So such a pattern must be written
inside the call to `regex`, where a reader and this test can see which engine gets it.
"""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FILES = sorted(
    file for folder in ("lattice_mt", "benchmarks", "tests", ".ci") for file in (ROOT / folder).rglob("*.py")
)
ATOM = re.compile(r"\\.|\[\^?\]?(?:\\.|[^]\\])*\]|\b(?:C|GIZA)\+\+")  # an escape, a class, or a name in prose
POSSESSIVE = re.compile(r"[^*+?](?:[*+?]|\{[0-9,]+\})\+|\(\?>")


def strings(node):
    """Each string outside the calls to `regex`, with its line. An f-string has an x for each field."""
    if isinstance(node, ast.JoinedStr):
        yield node.lineno, "".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str | bytes):
        yield node.lineno, node.value if isinstance(node.value, str) else node.value.decode("latin-1")
    elif not (isinstance(node, ast.Call) and ast.unparse(node.func).startswith("regex.")):
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


def stray_lines(source):
    return [line for line, text in strings(ast.parse(source)) if POSSESSIVE.search(ATOM.sub("x", text))]


def test_every_possessive_pattern_is_inside_a_call_to_regex():
    others = [file for file in FILES if file != Path(__file__)]
    assert [f"{file.relative_to(ROOT)}:{line}" for file in others for line in stray_lines(file.read_bytes())] == []


@pytest.mark.parametrize("pattern", ["a++", r"\s*+", "(?:ab)?+", "[+]{1,9}+", r"\\++", "(?>a|ab)"])
def test_a_stray_pattern_is_found(pattern):
    for source in (f"re.compile({pattern!r})", f"PART = {pattern!r}", f"re.match({pattern.encode()!r}, data)"):
        assert stray_lines(source) == [1]
    assert stray_lines(f"regex.compile({pattern!r})") == []


def test_the_fields_of_an_f_string_hide_nothing():
    assert stray_lines("re.compile(f'{LETTER}++')") == [1]


@pytest.mark.parametrize("text", [r"\++", r"a\*+", "[*+]", "[]*+]", "a+?", r"\p{L}+", "++", "as in C++"])
def test_other_plus_signs_pass(text):
    assert stray_lines(f"re.compile({text!r})") == []
