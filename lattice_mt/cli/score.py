"""Scores translations against references, or tests whether two outputs differ by more than chance.

examples:
  lattice-mt score --to ja test.tsv output.txt
  lattice-mt score --to en --metrics all references.txt before.txt after.txt
"""

import argparse
import json

from lattice_mt.cli.checks import refuse_unused
from lattice_mt.cli.options import add_encoding, given, whole_number
from lattice_mt.errors import InputError
from lattice_mt.metrics.references import matched, read_references
from lattice_mt.metrics.scoring import METRICS, compare, score
from lattice_mt.progress import log
from lattice_mt.text.codes import base_code
from lattice_mt.text.files import name_of, read_lines
from lattice_mt.text.languages import warn_if_foreign


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("references", metavar="REFERENCES", help="plain lines, or a table with them in its last column")
    parser.add_argument("output", metavar="OUTPUT", help="a line for each reference; - is standard input")
    parser.add_argument("other", nargs="?", metavar="OTHER", help="a second output, to compare by a paired bootstrap")
    parser.add_argument("--to", required=True, metavar="LANGUAGE", help="the language of the references, such as ja")
    parser.add_argument(
        "--metrics",
        type=_metric_names,
        metavar="A,B",
        help=f"all, or some of {','.join(METRICS)} (default: BLEU, chrF, and charBLEU for ja and ko)",
    )
    parser.add_argument("--samples", type=whole_number(100, 100_000), metavar="N", help="default: 1000")
    parser.add_argument("--seed", type=whole_number(0, 2**32 - 1), metavar="N", help="for the bootstrap")
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")
    add_encoding(parser)


def run(arguments: argparse.Namespace) -> None:
    if not arguments.other:
        refuse_unused(arguments, ["samples", "seed"], "with one output")
    language = base_code(arguments.to)
    metrics = arguments.metrics or (["BLEU", "chrF", "charBLEU"] if language in ("ja", "ko") else ["BLEU", "chrF"])
    all_references = read_references(arguments.references, arguments.to, arguments.encoding)
    warn_if_foreign(all_references, language, f"{name_of(arguments.references)}: the text")

    def read(path: str) -> tuple[list[str], list[str]]:
        lines = list(read_lines(path, arguments.encoding, [language]))
        if 2 * sum("\t" in line.strip() for line in lines) > len(lines):
            log.warning("%s: this looks like a table, and is scored whole; the references come first", name_of(path))
        return matched(all_references, lines, name_of(path))

    references, outputs = read(arguments.output)
    results: dict
    if arguments.other:
        _, others = read(arguments.other)
        if len(others) != len(outputs):
            raise InputError(f"{len(others):,} lines, but the first output has {len(outputs):,}", arguments.other)
        results = compare(outputs, others, references, language, metrics, **given(arguments, "samples", "seed"))
        lines = [f"{'':9}{'first':>7}{'second':>8}{'change':>8}  {'95% interval':<17}{'p':>6}"] + [
            f"{name:9}{one:7.2f}{other:8.2f}{other - one:+8.2f}  {f'{low:+.2f} to {high:+.2f}':17}{p:6.3f}  {signature}"
            for name, (one, other, low, high, p, signature) in results.items()
        ]
    else:
        results = score(outputs, references, language, metrics)
        lines = [f"{name:9}{value:7.2f}  {signature}" for name, (value, signature) in results.items()]
    print(json.dumps({name: one._asdict() for name, one in results.items()}) if arguments.json else "\n".join(lines))


def _metric_names(text: str) -> list[str]:
    known = {name.lower(): name for name in METRICS}
    names = list(known) if text.lower() == "all" else [name.strip().lower() for name in text.split(",")]
    if unknown := [name for name in names if name not in known]:
        raise argparse.ArgumentTypeError(f"no metric is called {unknown[0]!r}")
    return [known[name] for name in names]
