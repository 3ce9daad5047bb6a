"""Keeps the module paths of earlier releases working: each is another name for the module in its present place."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def _each(old: str, new: str, names: str) -> dict[str, str]:
    return {old + name: new + name for name in names.split()}


MOVED = {
    **_each("", "compute.", "cluster forking kernels shards"),
    **_each("align.", "align.words.", "cells classes fertility hmm ibm ibm_training joint pairs symmetrize"),
    **_each("align.tree_", "align.trees.", "model phrases search training"),
    **_each("systems.", "model.", "downloads folder indexes settings weights"),
    **_each("systems.", "systems.glossary.", "editing steering"),
    **_each("systems.pivot.", "training.", "direct loans"),
    **_each("systems.training.", "training.", "characters inputs literals recipe resuming steps words"),
    "systems.bands": "systems.characters.bands",
    "systems.default": "training.default",
    "systems.documents": "align.documents.paired",
    "systems.pivot.training": "training.pivot",
    "systems.training": "training",
}


class OldPaths:
    """An entry for `sys.meta_path`, which is both the finder and the loader of the paths in MOVED."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "lattice_mt" and rest in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"lattice_mt.{MOVED[module.__name__.partition('.')[2]]}")


def forwarding(old: str, new: str) -> Callable[[str], Any]:
    """A `__getattr__` for the module `old`, whose path is still in use but whose names are now in `new`."""

    def get(name: str) -> Any:
        # `from package import module` asks here first, and must not set off the import of `new`.
        is_own = name.startswith("__") or (hasattr(sys.modules[old], "__path__") and find_spec(f"{old}.{name}"))
        if is_own or not hasattr(home := import_module(f"lattice_mt.{new}"), name):
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(home, name)

    return get
