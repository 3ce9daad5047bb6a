"""Describe a model: its languages, sizes, inputs, settings and weights.

example:
  lattice-mt info --model vi-ja
"""

import argparse
import json
import textwrap
from collections.abc import Iterator
from typing import Any

from lattice_mt.errors import InputError
from lattice_mt.model.folder import MANIFEST, Folder, open_folder
from lattice_mt.training.default import built_default_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", metavar="DIR", help="default: the Vietnamese→Japanese one")
    parser.add_argument("--json", action="store_true", help=f"print its {MANIFEST}")


def run(arguments: argparse.Namespace) -> None:
    path = arguments.model or built_default_model()
    if path is None:
        print("The default model is not built yet. The first `lattice-mt translate` builds it.")
        return
    folder = open_folder(path)
    try:
        lines = [json.dumps(folder.manifest, ensure_ascii=False, indent=2)] if arguments.json else _lines(folder)
        print("\n".join(lines))
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"a field is missing or wrong ({error}); train again", folder.path / MANIFEST) from None


def _lines(folder: Folder) -> Iterator[str]:
    manifest = folder.manifest
    megabytes = sum(facts["bytes"] for facts in manifest["files"].values()) / 1e6
    yield " → ".join(manifest[role] for role in ("source", "via", "target") if role in manifest)
    yield f"{folder.path}: a {manifest['system']} model, format {manifest['format']}, {megabytes:,.0f} MB"
    yield "\ninputs"
    for one in manifest["inputs"]:
        yield f"  {one['name']} ({one['role']}): {one['summary']}"
        yield f"    licence: {one['licence']}; sha256: {one['sha256']}"
    for title in ("sizes", "method", "order", "pruning", "weights", "tuning"):
        if title in manifest:
            yield f"\n{title}\n{_listed(manifest[title])}"
    if "tuning" not in manifest:
        yield "\nThese are the default weights. Train with --dev to tune them."


def _listed(values: dict[str, Any]) -> str:
    text = ", ".join(f"{name}={value}".replace(" ", "_") for name, value in values.items())
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
