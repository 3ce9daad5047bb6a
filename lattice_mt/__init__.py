"""Finite-state translation for language pairs that have no sentence-aligned corpus."""

import sys
from importlib import import_module
from typing import Any

from lattice_mt.moved import OldPaths

__version__ = "0.2.0"

# Each name is imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "CharacterRecipe": "training.characters",
    "Edit": "dictionary.glossary",
    "InputError": "errors",
    "Lattice": "fst.lattice",
    "Recipe": "training.recipe",
    "Translator": "systems.translator",
    "align": "align",
    "analyze": "grammar.korean",
    "compare": "metrics.scoring",
    "compile_grammar": "grammar.loading",
    "conjugate": "grammar.korean",
    "connect": "compute.cluster",
    "load_grammar": "grammar.loading",
    "score": "metrics.scoring",
    "table_system": "systems.tables.system",
    "train": "training.words",
    "train_characters": "training.characters",
}
__all__ = list(_HOMES)

sys.meta_path.insert(0, OldPaths())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
