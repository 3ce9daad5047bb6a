"""`translate --html`. It is apart so that plain translation need not import the drawings."""

import argparse
import sys
from collections.abc import Iterable
from itertools import islice

from lattice_mt.cli.checks import refuse_unused, spare_inputs
from lattice_mt.errors import InputError
from lattice_mt.inspector.report import write_report
from lattice_mt.storage import replacing
from lattice_mt.systems.translator import Translator

MAX_SENTENCES = 500
_RIVALS = 5


def settle_options(arguments: argparse.Namespace) -> None:
    """In `--html "Tôi thích mèo."`, the parser takes the text for the name of the file."""
    if arguments.html != "-" and not arguments.html.lower().endswith((".html", ".htm")):
        if arguments.text is not None or arguments.input:
            raise InputError("the report is HTML; give a name that ends in .html", arguments.html)
        arguments.text, arguments.html = arguments.html, "-"
    refuse_unused(arguments, ["json", "plf", "explain", "cluster"], "with --html")
    spare_inputs(arguments, ["html"], ["input", "glossary", "table", "model"])


def write(translator: Translator, lines: Iterable[str], arguments: argparse.Namespace) -> None:
    sentences = list(islice((one for line in lines for one in translator.sentences(line)), MAX_SENTENCES + 1))
    if len(sentences) > MAX_SENTENCES:
        raise InputError(f"a report holds at most {MAX_SENTENCES} sentences; give a part of the text")
    parts = write_report(translator, sentences, arguments.nbest or _RIVALS, arguments.threads)
    if arguments.html == "-":
        sys.stdout.writelines(parts)
        return
    with replacing(arguments.html) as draft, draft.open("w", encoding="utf-8") as file:
        file.writelines(parts)
