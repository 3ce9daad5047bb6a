"""Finds the lemma and the endings of a Korean word, by running the conjugation grammar backwards.

Each word gets a line of readings, separated by tabs, the likeliest first. A reading is a lemma, its part of speech
and its endings. A stem that the grammar has never seen is guessed, so later readings can be far-fetched.

examples:
  lattice-mt analyze 도왔다                돕다 verb 었+다, and more
  lattice-mt analyze --nbest 1 < words.txt
"""

import argparse
import json

from lattice_mt.cli.options import add_text, input_lines, whole_number
from lattice_mt.errors import InputError
from lattice_mt.grammar.korean import MAX_READINGS, Reading, analyze
from lattice_mt.progress import log, track
from lattice_mt.text.files import STANDARD_INPUT, name_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_text(parser)
    parser.add_argument("--nbest", type=whole_number(1, MAX_READINGS), metavar="N", help="show at most N readings")
    parser.add_argument("--all", action="store_true", help="add unlikely readings, and each spelling of the endings")
    parser.add_argument("--json", action="store_true", help="a line of JSON for each word, with the costs")


def run(arguments: argparse.Namespace) -> None:
    for number, word in enumerate(track(input_lines(arguments, ["ko"]), "Analyzing"), 1):
        try:
            readings = _readings(word, arguments.all)[: arguments.nbest]
        except InputError as error:
            if arguments.text == word:
                raise
            log.warning("%s:%d: %s", name_of(arguments.input or STANDARD_INPUT), number, error)
            readings = []
        if arguments.json:
            record = {"word": word, "readings": [reading._asdict() for reading in readings]}
            print(json.dumps(record, ensure_ascii=False))
        else:
            print(*(f"{lemma} {pos} {endings}" for lemma, pos, endings, _ in readings), sep="\t")


def _readings(word: str, everything: bool) -> list[Reading]:
    readings = analyze(word, everything)
    if word.strip() and not readings:
        raise InputError(f"{word!r} has no Korean ending or particle; give one word in Hangul, such as 도왔다")
    return readings
