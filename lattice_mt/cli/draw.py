"""Draw any machine: an OpenFst file or archive, or AT&T text.

A large machine is cut down to its best paths, and the picture says how much is hidden.

examples:
  lattice-mt draw plural.fst --out plural.svg
  lattice-mt draw english.far --rule DropE --out drop-e.png
  fstprint words.fst | lattice-mt draw - --isymbols words.syms --osymbols words.syms > words.svg
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lattice_mt.cli.checks import output_format, spare_inputs
from lattice_mt.cli.options import add_encoding, whole_number
from lattice_mt.errors import InputError
from lattice_mt.fst.drawing import FORMATS, draw_machine
from lattice_mt.fst.drawing.machines import MAX_STATES, STATES
from lattice_mt.fst.machine import Spelling, read_machine, read_symbols
from lattice_mt.storage import replacing
from lattice_mt.text.files import STANDARD_INPUT, name_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a .fst, a .far or AT&T text; - is standard input")
    add("--out", metavar="FILE", help="default: standard output")
    add("--format", choices=FORMATS, help="default: by the ending of --out, or else svg")
    add("--states", type=whole_number(2, MAX_STATES), default=STATES, metavar="N", help=f"at most (default: {STATES})")
    add("--rule", metavar="NAME", help="which machine of a .far")
    add("--isymbols", metavar="FILE", help="names for the input labels")
    add("--osymbols", metavar="FILE", help="names for the output labels")
    add("--characters", action="store_true", help="labels with no name are code points, as pynini's are")
    add("--acceptor", action="store_true", help="the text has one label to an arc, so a fourth column is a cost")
    add_encoding(parser)


def run(arguments: argparse.Namespace) -> None:
    file_format = output_format(arguments, FORMATS, "svg")
    spare_inputs(arguments, ["out"], ["file", "isymbols", "osymbols"])
    inputs = read_symbols(arguments.isymbols, arguments.encoding) if arguments.isymbols else {}
    outputs = read_symbols(arguments.osymbols, arguments.encoding) if arguments.osymbols else {}
    spelling = Spelling(inputs, outputs, arguments.characters)
    with _rereadable(arguments.file) as path:
        machine = read_machine(path, spelling, arguments.rule, arguments.acceptor, arguments.encoding)
    picture = draw_machine(machine, file_format, arguments.states)
    if not arguments.out:
        sys.stdout.buffer.write(picture)
        return
    with replacing(arguments.out) as draft:
        draft.write_bytes(picture)


@contextmanager
def _rereadable(path: str) -> Iterator[str]:
    """A pipe becomes a file, since its first bytes decide who reads it."""
    if path != STANDARD_INPUT and not Path(path).is_fifo():
        yield path
        return
    with tempfile.NamedTemporaryFile() as copy:
        with sys.stdin.buffer if path == STANDARD_INPUT else Path(path).open("rb") as pipe:
            shutil.copyfileobj(pipe, copy)
        copy.flush()
        try:
            yield copy.name
        except InputError as error:
            raise InputError(str(error).replace(copy.name, name_of(path))) from None
