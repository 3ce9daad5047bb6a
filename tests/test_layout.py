"""Each package imports only from those above it in the table of docs/architecture.md."""

import ast
import re
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
TABLE = (ROOT / "docs/architecture.md").read_text("utf-8").partition("| Package |")[2].partition("\n\n")[0]
ORDER = re.findall(r"^\| `(\w+)` \|", TABLE, re.M)
SOURCE = ROOT / "lattice_mt"


def imports(file):
    """Each name that a file imports from our own code, also inside a function, with its line."""
    package = ".".join(file.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package) + "." if hasattr(node, "level") else ""
            names = (f"{home}{alias.name}".split(".") for alias in node.names)
            yield from ((node.lineno, parts[1]) for parts in names if parts[0] == "lattice_mt" and parts[1:])


def rank(name):
    """The loose modules, such as `errors`, are below every package. The public names are above them all."""
    if name in ORDER:
        return ORDER.index(name)
    return -1 if name == "__version__" or (SOURCE / f"{name}.py").exists() else len(ORDER)


def test_every_package_is_in_the_table():
    assert {file.parent.name for file in SOURCE.glob("*/__init__.py")} == set(ORDER)


def test_imports_follow_the_order():
    against = [
        f"{file.relative_to(ROOT)}:{line} imports {name}"
        for file in SOURCE.rglob("*.py")
        for line, name in imports(file)
        if file.name != "__main__.py" and rank(name) > rank(file.relative_to(SOURCE).parts[0].removesuffix(".py"))
    ]
    assert against == []
