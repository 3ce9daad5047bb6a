"""Write or draw a sentence's lattice at any stage of the cascade.

A pivot model's stages are segments, dictionary, inflected, rules, ordered, expanded, fluent, pruned and conjugated.
As fst or att, `pruned` and `conjugated` are deterministic acceptors. The others also read the source tokens.

examples:
  lattice-mt lattice "Kinh tế thế giới" --format svg --out economy.svg
  lattice-mt lattice "Kinh tế thế giới" --dict vnedict.txt --stage dictionary --format att
  lattice-mt lattice --model vi-ja --input news.vi --format plf > news.plf
"""

import argparse
import sys
from collections.abc import Iterable, Iterator

from lattice_mt.cli.checks import output_format, refuse_unused, spare_inputs
from lattice_mt.cli.models import add_model, open_translator
from lattice_mt.cli.options import add_text, input_lines
from lattice_mt.errors import InputError
from lattice_mt.fst.drawing import draw_lattice
from lattice_mt.fst.formats import to_att, to_plf
from lattice_mt.fst.lattice import Lattice
from lattice_mt.storage import replacing
from lattice_mt.systems.translation import Stages, pick_stage
from lattice_mt.training.pivot import dictionary_cascade

FORMATS = ("fst", "att", "plf", "dot", "svg", "png")
MAX_LINE_LENGTH = 10_000  # characters; a line is one lattice, and is not split into sentences
_ONE_TO_A_FILE = ("fst", "svg", "png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_text(parser)
    add_model(parser)
    add = parser.add_argument
    add("--dict", action="append", metavar="FILE", help="use these dictionaries, and no model")
    add("--via", metavar="LANG", help="the language that --dict leads to (default: en)")
    add("--stage", metavar="NAME", help="default: the last, which is searched")
    add("--format", choices=FORMATS, help="default: by the ending of --out, or else att")
    add("--out", metavar="FILE", help="default: standard output")


def run(arguments: argparse.Namespace) -> None:
    file_format = output_format(arguments, FORMATS, "att")
    spare_inputs(arguments, ["out"], ["input", "dict", "table", "model"])
    if arguments.dict:
        refuse_unused(arguments, ["model", "table"], "with --dict")
        if arguments.target:
            raise InputError("--dict leads only as far as --via; leave out --to")
        codes = arguments.source or "vi", arguments.via or "en"
        cascade = dictionary_cascade(arguments.dict, *codes, arguments.encoding)
        source, stages = cascade.source, cascade.stages
    else:
        refuse_unused(arguments, ["via"], "without --dict")
        system = open_translator(arguments).system
        source, stages = system.source, system.stages
    lines: Iterable[str] = _short(input_lines(arguments, [source.code]), arguments.input or "input")
    if file_format in _ONE_TO_A_FILE:
        lines = [line for line in lines if line.strip()]
        if len(lines) != 1:
            raise InputError(f"a {file_format} file holds one lattice; give one line of text, not {len(lines)}")
    parts = _rendered((stages(line) for line in lines), arguments.stage, file_format)
    if not arguments.out:
        sys.stdout.buffer.writelines(parts)
        return
    with replacing(arguments.out) as draft, draft.open("wb") as file:
        file.writelines(parts)


def _short(lines: Iterable[str], name: str) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"over {MAX_LINE_LENGTH:,} characters; give a sentence on each line", name, number)
        yield line


def _rendered(sentences: Iterable[Stages], stage: str | None, file_format: str) -> Iterator[bytes]:
    for n, stages in enumerate(sentences):
        if n and file_format == "att":
            yield b"\n"
        yield _render(pick_stage(stages, stage), file_format, (stage or [*stages][-1]) in ("pruned", "conjugated"))


def _render(lattice: Lattice, file_format: str, deterministic: bool) -> bytes:
    if file_format == "plf":
        return f"{to_plf(lattice)}\n".encode()
    if file_format not in ("fst", "att"):
        return draw_lattice(lattice, file_format)
    fst = lattice.to_acceptor() if deterministic else lattice.to_fst()
    return fst.write_to_string() if file_format == "fst" else to_att(fst).encode()
