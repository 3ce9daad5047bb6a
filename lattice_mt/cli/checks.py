"""Refusals that several commands share. They come before the work, so that a slip costs nothing."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from lattice_mt.arguments import listed
from lattice_mt.errors import InputError


def refuse_unused(arguments: argparse.Namespace, names: Sequence[str], when: str) -> None:
    """An option that would be ignored is a misunderstanding. `when` is as in "without --via"."""
    for name in names:
        value = getattr(arguments, name)
        if not (value is None or value is False or value == []):
            raise InputError(f"--{name.replace('_', '-')} has no use {when}; see --help")


def spare_inputs(arguments: argparse.Namespace, outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """No output may replace an input, a file in an input's folder, or another output. Both are options' names."""
    taken = {Path(path).resolve() for name in inputs for path in listed(getattr(arguments, name) or [])}
    for name in outputs:
        if (given := getattr(arguments, name)) in (None, "-") or Path(given).is_char_device():
            continue
        path = Path(given).resolve()
        if path in taken or (path.exists() and taken.intersection(path.parents)):
            raise InputError(f"--{name} would overwrite a file that this command uses; choose a new name", given)
        taken.add(path)


def output_format(arguments: argparse.Namespace, formats: Sequence[str], default: str) -> str:
    """By --format, or else by the ending of --out."""
    ending = Path(arguments.out or "").suffix[1:].lower()
    chosen = arguments.format or {"": default, "txt": default, "gv": "dot"}.get(ending, ending)
    if chosen not in formats:
        endings = ", ".join(f".{name}" for name in formats)
        raise InputError(f"cannot tell the format; give --format, or end the name in one of {endings}", arguments.out)
    if chosen in ("fst", "png") and not arguments.out and sys.stdout.isatty():
        raise InputError(f"{chosen} is a binary format; name a file with --out")
    return chosen
