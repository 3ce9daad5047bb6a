"""Each package imports only from those above it in the table of docs/architecture.md, and no files form a circle."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

from lattice_mt.moved import MOVED

ROOT = Path(__file__).parents[1]
TABLE = (ROOT / "docs/architecture.md").read_text("utf-8").partition("| Package |")[2].partition("\n\n")[0]
ORDER = re.findall(r"^\| `(\w+)` \|", TABLE, re.M)
SOURCE = ROOT / "lattice_mt"
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in SOURCE.rglob("*.py")
}
BUILT_ON_FIRST_USE = ("lattice_mt.systems.translator", "lattice_mt.training.default")  # the default model
DRAWN_IN_JUPYTER = ("lattice_mt.fst.lattice", "lattice_mt.fst.drawing")  # `_repr_svg_` must be a method


def imports(file):
    """Each of our modules that a file imports when it runs, also inside a function."""
    package, tree = ".".join(file.relative_to(ROOT).parts[:-1]), ast.parse(file.read_bytes())
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING:")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("lattice_mt."))
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{home}.{alias.name}" for alias in node.names if home.startswith("lattice_mt")):
                if name != "lattice_mt.__version__":
                    yield name if name in MODULES else home


GRAPH = {module: set(imports(file)) for module, file in MODULES.items()}


def rank(module):
    """The loose modules, such as `errors`, come before every package. The public names come after them all."""
    name = module.partition(".")[2].partition(".")[0]
    return ORDER.index(name) if name in ORDER else len(ORDER) if name in ("", "__main__") else -1


def test_every_package_is_in_the_table():
    assert {file.parent.name for file in SOURCE.glob("*/__init__.py")} == set(ORDER)


def test_imports_follow_the_order():
    against = [(module, other) for module, others in GRAPH.items() for other in others if rank(other) > rank(module)]
    assert against == [BUILT_ON_FIRST_USE]


def test_no_files_import_each_other_in_a_circle():
    lattice, drawing = DRAWN_IN_JUPYTER
    try:
        TopologicalSorter(GRAPH | {lattice: GRAPH[lattice] - {drawing}}).prepare()
    except CycleError as error:
        pytest.fail(" ← ".join(error.args[1]))


def test_our_own_code_uses_no_old_path():
    assert set().union(*GRAPH.values()) <= set(MODULES)


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_names_the_same_module(old, new):
    assert import_module(f"lattice_mt.{old}") is import_module(f"lattice_mt.{new}")
