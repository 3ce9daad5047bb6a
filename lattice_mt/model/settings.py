"""Checks the weights and settings in a model.json, which users may edit."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from lattice_mt.decode import features
from lattice_mt.decode.options import MAX_BEAM, MAX_DISTORTION_LIMIT
from lattice_mt.dictionary.glossary import MAX_WEIGHT
from lattice_mt.errors import InputError
from lattice_mt.model.weights import LATTICE, ORDER

MAX_OPTIONS = 10_000
MAX_PATH_LENGTH = 5
MAX_ORDERS = 32


class _Kind(NamedTuple):
    description: str
    fits: Callable[[Any], bool]


def _number(least: float, most: float) -> _Kind:
    span = f"from {least:,} to {most:,}" if most < math.inf else f"of {least} or more"
    return _Kind(f"a number {span}", lambda value: isinstance(value, int | float) and least <= value <= most)


def _whole(least: int, most: int) -> _Kind:
    return _Kind(
        f"a whole number from {least} to {most:,}", lambda value: type(value) is int and least <= value <= most
    )


_SWITCH = _Kind("true or false", lambda value: isinstance(value, bool))
_WEIGHT = _number(-MAX_WEIGHT, MAX_WEIGHT)
_PRUNING = {
    "beam": _whole(1, MAX_BEAM),
    "margin": _number(0.001, math.inf),
    "options": _whole(1, MAX_OPTIONS),
    "distortion_limit": _whole(0, MAX_DISTORTION_LIMIT),
}
_METHOD = {
    **dict.fromkeys(("split_words", "respell", "bridges", "inflect", "rules", "function_words"), _SWITCH),
    "path_length": _whole(1, MAX_PATH_LENGTH),
    "fluency_beam": _whole(0, 1000),
    "margin": _number(0, 1000),
}


def check_settings(manifest: Mapping[str, Any]) -> None:
    """Raises `InputError` at the first weight or setting of a manifest that is missing or out of range."""
    _check(manifest, None, {"capitalize": _SWITCH})
    _check(manifest, "pruning", _PRUNING)
    _check_weights(manifest, "weights", features.NAMES)
    if manifest.get("system") == "pivot":
        _check(manifest, "method", _METHOD)
        _check_weights(manifest, "weights", [*LATTICE, "pivot_lm"])
        _check_weights(manifest, "lattice_weights", LATTICE)
    if "order" in manifest:
        _check(manifest, "order", {"orders": _whole(1, MAX_ORDERS)})
        _check_weights(manifest, "weights", ORDER)
        _check_weights(manifest, "lattice_weights", ORDER)
    if manifest.get("system") == "characters":
        _check(manifest, None, {"latin": _SWITCH, "drop unknown": _SWITCH})
    if "tables" in manifest:
        _check(manifest, "tables", {"familiar": _number(0, 1)})


def _check_weights(manifest: Mapping[str, Any], section: str, needed: Iterable[str]) -> None:
    given = manifest[section] if isinstance(manifest.get(section), dict) else ()
    _check(manifest, section, dict.fromkeys([*needed, *given], _WEIGHT))


def _check(manifest: Mapping[str, Any], section: str | None, kinds: Mapping[str, _Kind]) -> None:
    values = manifest.get(section) if section else manifest
    for name, kind in kinds.items():
        value = values.get(name) if isinstance(values, dict) else None
        if not kind.fits(value):
            place = f'"{name}" in "{section}"' if section else f'"{name}"'
            raise InputError(f"{place} is {'missing' if value is None else repr(value)[:30]}; give {kind.description}")
