"""The options that say how documents are aligned, for `pair` and `train`."""

import argparse
from collections.abc import Callable, Iterable

from lattice_mt.align.documents.pairing import METHODS, Settings
from lattice_mt.cli.options import given, whole_number


def add_settings(add: Callable[..., object], methods: Iterable[str] = METHODS) -> None:
    add("--method", choices=list(methods), help=f"how documents are aligned (default: {Settings().method})")
    add("--band-power", type=float, metavar="P", help="the first band is length ** P wide (default: 0.5; 2 is all)")
    add("--iterations", type=whole_number(1, 100), metavar="N", help="of EM in the first band (default: 5)")
    add("--keep-all", action="store_true", help="keep the documents that do not seem to be translations")


def settings_of(arguments: argparse.Namespace) -> Settings:
    return Settings(**given(arguments, "method", "band_power", "iterations", "keep_all"))
