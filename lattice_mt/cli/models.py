"""Choosing a translator from --model, --from and --to."""

import argparse

from lattice_mt.errors import InputError
from lattice_mt.systems.translator import Translator


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", metavar="DIR", help="a trained model (default: the Vietnamese→Japanese one)")
    parser.add_argument("--from", dest="source", metavar="LANG", help="default: the model's")
    parser.add_argument("--to", dest="target", metavar="LANG", help="default: the model's")
    parser.add_argument(
        "--table", action="append", default=[], metavar="FILE", help="your own ja→ko rows, which override ours"
    )


def open_translator(arguments: argparse.Namespace) -> Translator:
    if arguments.model is None and (arguments.source, arguments.target) == ("ja", "ko"):
        from lattice_mt.systems.tables.system import table_system

        return Translator(table_system(arguments.table))
    if arguments.table and arguments.model is None:
        raise InputError("--table is for the Japanese→Korean tables; add --from ja --to ko")
    if arguments.model is None:
        wanted = arguments.source or "vi", arguments.target or "ja"
        if wanted != ("vi", "ja"):
            raise InputError(f"no built-in model for {'→'.join(wanted)}; run `lattice-mt train`, then give --model")
        return Translator.load()
    translator = Translator.load(arguments.model)
    source, target = translator.system.source.code, translator.system.target.code
    if (arguments.source or source, arguments.target or target) != (source, target):
        raise InputError(f"this model translates {source}→{target}; leave out --from and --to", arguments.model)
    if arguments.table:
        from lattice_mt.systems.tables.joined import with_users_tables

        return Translator(with_users_tables(translator.system, arguments.table))
    return translator
