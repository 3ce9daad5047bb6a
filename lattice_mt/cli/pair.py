"""Find the sentence pairs of translated documents, with no dictionary, and write them as TSV, CSV or TMX.

examples:
  lattice-mt pair manuals.jsonl --from ja --to ko > pairs.tsv
  lattice-mt pair manuals/ja manuals/ko --from ja --to ko --out memory.tmx --report documents.tsv
"""

import argparse
import sys
from collections.abc import Iterable
from contextlib import ExitStack

from lattice_mt.align.aligner import DEFAULT_MODEL
from lattice_mt.align.documents.cutting import excerpts
from lattice_mt.align.documents.order import describe_order, kendall_taus
from lattice_mt.align.documents.paired import Paired, pair
from lattice_mt.align.documents.pairing import METHODS
from lattice_mt.align.documents.pieces import link_pieces
from lattice_mt.align.words.symmetrize import USUAL_RULE
from lattice_mt.cli._documents import add_settings, settings_of
from lattice_mt.cli.checks import output_format, spare_inputs
from lattice_mt.cli.options import add_encoding, add_workers, workers
from lattice_mt.compute.kernels import Threads
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.storage import replacing
from lattice_mt.text.codes import check_distinct
from lattice_mt.text.documents import read_documents
from lattice_mt.text.tables import csv_row, tsv_row
from lattice_mt.text.tmx import tmx_lines

FORMATS = ("tsv", "csv", "tmx")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("documents", nargs="+", metavar="DOCUMENTS", help="JSON Lines, or two folders of like-named text files")
    add("--from", dest="source", required=True, metavar="LANG")
    add("--to", dest="target", required=True, metavar="LANG")
    add("--out", metavar="FILE", help="default: standard output")
    add("--format", choices=FORMATS, help="default: by the ending of --out, or else tsv")
    add("--report", metavar="FILE", help="write each document's match and Kendall's τ, as TSV (slower)")
    add("--dict", action="append", default=[], metavar="FILE", help="for --method baseline; repeatable")
    add_settings(parser.add_argument, [method for method in METHODS if method != "plain"])
    add_encoding(parser)
    add_workers(parser)


def run(arguments: argparse.Namespace) -> None:
    codes, settings = (arguments.source, arguments.target), settings_of(arguments)
    check_distinct(codes, "--from and --to")
    settings.check(bool(arguments.dict))
    spare_inputs(arguments, ["out", "report"], ["documents", "dict"])
    file_format = output_format(arguments, FORMATS, "tsv")
    with ExitStack() as stack:
        out, report = (path and stack.enter_context(replacing(path)) for path in (arguments.out, arguments.report))
        documents = read_documents(arguments.documents, *codes, arguments.encoding)
        dictionaries = [read_dictionary(path, *codes, arguments.encoding) for path in arguments.dict]
        threads = stack.enter_context(workers(arguments))
        paired = pair(documents, settings, [entry[:2] for one in dictionaries for entry in one.entries], threads)
        if report:
            report.write_text("".join(f"{line}\n" for line in _report(paired, threads)), "utf-8")
        file = stack.enter_context(out.open("w", encoding="utf-8", newline="\n")) if out else sys.stdout
        if file_format == "tmx":
            lines = tmx_lines(paired.units(), *codes)
        else:
            lines = ((csv_row if file_format == "csv" else tsv_row)(texts) for _, *texts in paired.units())
        file.writelines(f"{line}\n" for line in lines)


def _report(paired: Paired, threads: Threads) -> Iterable[str]:
    pieces = paired.pairing.pieces
    sides = excerpts(paired.source, pieces["source"]), excerpts(paired.target, pieces["target"])
    links = link_pieces(*sides, paired.pairing.learnt, DEFAULT_MODEL, USUAL_RULE, threads)
    taus = kendall_taus(links, pieces["document"], len(paired.documents))
    describe_order(taus, "documents")
    return paired.report_lines(taus)
