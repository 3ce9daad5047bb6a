"""Choosing a translator from --model, --from and --to."""

import argparse

from lattice_mt.errors import InputError
from lattice_mt.systems.tables import TABLE_LANGUAGES
from lattice_mt.systems.translator import Translator
from lattice_mt.text.codes import base_code, serves
from lattice_mt.training.default import DEFAULT_LANGUAGES


def add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", metavar="DIR", help="a trained model (default: the Vietnamese→Japanese one)")
    add("--from", dest="source", metavar="LANG", help="default: the model's")
    add("--to", dest="target", metavar="LANG", help="default: the model's")
    add("--table", action="append", default=[], metavar="FILE", help="your own ja→ko rows, which override ours")


def open_translator(arguments: argparse.Namespace) -> Translator:
    if arguments.model is None:
        return _built_in(arguments)
    translator = Translator.load(arguments.model)
    source, target = translator.system.source.code, translator.system.target.code
    if not serves((source, target), (arguments.source, arguments.target)):
        raise InputError(f"this model translates {source}→{target}; leave out --from and --to", arguments.model)
    if arguments.table:
        from lattice_mt.systems.tables.joined import with_users_tables

        return Translator(with_users_tables(translator.system, arguments.table, arguments.encoding))
    return translator


def _built_in(arguments: argparse.Namespace) -> Translator:
    """One language is enough to choose between the two."""
    asked = [code and base_code(code) for code in (arguments.source, arguments.target)]
    if any(asked) and serves(TABLE_LANGUAGES, asked):
        from lattice_mt.systems.tables.system import table_system

        return Translator(table_system(arguments.table, arguments.encoding))
    if arguments.table:
        raise InputError("--table is for the Japanese→Korean tables; add --from ja --to ko")
    if not serves(DEFAULT_LANGUAGES, asked):
        raise InputError("no built-in model but vi→ja and ja→ko; run `lattice-mt train`, then give --model")
    return Translator.load()
