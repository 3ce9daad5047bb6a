"""Write a model's parts in the formats of other toolkits.

examples:
  lattice-mt export --model en-ja --arpa ja.arpa
  lattice-mt export --model en-ja --moses for-moses && moses -f for-moses/moses.ini < tokenized.en
"""

import argparse

from lattice_mt.cli.checks import refuse_unused, spare_inputs
from lattice_mt.lm.acceptor import list_ngrams
from lattice_mt.lm.arpa import arpa_lines
from lattice_mt.progress import stage
from lattice_mt.storage import replacing
from lattice_mt.systems.loading import load_system
from lattice_mt.systems.moses import export_moses


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", required=True, metavar="DIR")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--arpa", metavar="FILE", help="the target language model")
    what.add_argument("--moses", metavar="DIR", help="phrase and reordering tables, the ARPA file and a moses.ini")
    parser.add_argument("--plf", action="store_true", help="with --moses: set it up for the lattices of `lattice`")


def run(arguments: argparse.Namespace) -> None:
    spare_inputs(arguments, ["arpa", "moses"], ["model"])
    if arguments.arpa:
        refuse_unused(arguments, ["plf"], "with --arpa")
    system = load_system(arguments.model)
    if arguments.moses:
        export_moses(system, arguments.moses, lattices=arguments.plf)
        return
    with stage("writing ARPA"), replacing(arguments.arpa) as draft, draft.open("w", encoding="utf-8") as file:
        file.writelines(arpa_lines(list_ngrams(system.decoder.lm)))
