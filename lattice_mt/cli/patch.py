"""Replaces the untranslated words in any system's output, from a dictionary.

examples:
  lattice-mt patch --dict ja-en.dict.tsv "He found a 誤植."
  lattice-mt patch --dict ja-en.dict.tsv --lm english.arpa --input output.txt > patched.txt
"""

import argparse
import sys
from itertools import repeat

from lattice_mt.cli.options import add_text, fraction, input_lines
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.systems.patch import MIN_CONFIDENCE, load_fluency, make_patcher, patch_line
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import UNDETERMINED, guess_language, language


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_text(parser)
    add = parser.add_argument
    add("--dict", action="append", required=True, metavar="FILE", help="may be repeated, the most trusted first")
    add("--from", dest="source", metavar="LANG", help="the untranslated words' language (default: the headwords')")
    add("--to", dest="target", metavar="LANG", help="the output's language (default: the glosses')")
    add("--lm", metavar="FILE", help="chooses among glosses: ARPA, a KenLM binary, or a model's folder")
    add("--original", metavar="FILE", help="the text that was translated; only words from it are replaced")
    add("--min-confidence", type=fraction, default=MIN_CONFIDENCE, metavar="P", help=f"default: {MIN_CONFIDENCE}")
    add("--explain", action="store_true", help="list each replacement on standard error")


def run(arguments: argparse.Namespace) -> None:
    source, target = (language(code) for code in _languages(arguments))
    dictionaries = [read_dictionary(path, source.code, target.code, arguments.encoding) for path in arguments.dict]
    fluency = load_fluency(arguments.lm, arguments.encoding) if arguments.lm else None
    patcher = make_patcher(dictionaries, source, target, fluency, arguments.min_confidence)
    lines = input_lines(arguments, [source.code, target.code])
    originals = None
    if arguments.original:
        originals, outputs = list(read_lines(arguments.original, arguments.encoding, [source.code])), list(lines)
        if len(originals) != len(outputs):
            cause = f"{len(originals):,} lines, but the text to patch has {len(outputs):,}; they must match"
            raise InputError(cause, arguments.original)
        lines = iter(outputs)
    replaced = left = 0
    for number, (line, original) in enumerate(zip(lines, originals or repeat(None), strict=False), 1):
        patched = patch_line(patcher, line, original)
        print(patched.text, flush=True)
        replaced, left = replaced + len(patched.replaced), left + len(patched.left)
        if arguments.explain:
            for word, gloss in (*patched.replaced, *((word, "(left alone)") for word in patched.left)):
                print(f"line {number}: {word} → {gloss}", file=sys.stderr)
    log.info("Untranslated words: %d replaced, %d left alone", replaced, left)


def _languages(arguments: argparse.Namespace) -> tuple[str, str]:
    """What is not given is guessed from the first dictionary, which one given language may turn round."""
    if arguments.source and arguments.target:
        return arguments.source, arguments.target
    given = arguments.source or UNDETERMINED, arguments.target or UNDETERMINED
    entries = read_dictionary(arguments.dict[0], *given, arguments.encoding).entries
    source, target = guess_language([one.headword for one in entries]), guess_language([one.gloss for one in entries])
    return arguments.source or source, arguments.target or target
