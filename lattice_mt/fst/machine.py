"""Any machine with its labels spelled out, from pynini, from an OpenFst file or from AT&T text."""

import math
import re
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pywrapfst

from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import MAX_ARC_WORDS, Arc, Lattice
from lattice_mt.fst.quiet import quiet_stderr
from lattice_mt.text.files import name_of, read_lines

MAX_ARCS = 3_000_000
_FST_MAGIC = (2125659606).to_bytes(4, "little")
_FAR_MAGICS = tuple(number.to_bytes(4, "little") for number in (2125656924, 5656924))
_EPSILONS = frozenset(["<eps>", "<epsilon>", "@0@", "@_EPSILON_SYMBOL_@", "ε"])
_NUMBER = re.compile("[0-9]{1,9}")
_TOO_LARGE = f"the machine has over {MAX_ARCS:,} arcs; prune it first, with fstprune"
_DAMAGED = "OpenFst cannot read this machine: it is damaged, or of an unusual type; try the text that fstprint gives"
# OpenFst trusts the counts in a file, and aborts on a wild one. So another process reads the file first.
_TRIAL = """
import sys, pywrapfst
archive = pywrapfst.FarReader.open(sys.argv[1])
while not archive.done():
    archive.next()
"""


class Transition(NamedTuple):
    start: int
    end: int
    input: str  # empty for epsilon
    output: str
    cost: float


class Machine(NamedTuple):
    size: int  # in states
    start: int | None
    finals: dict[int, float]
    arcs: list[Transition]


class Spelling(NamedTuple):
    """What numeric labels stand for, where a machine has no symbol table."""

    inputs: Mapping[int, str] = {}
    outputs: Mapping[int, str] = {}
    characters: bool = False  # labels are code points, as pynini's are


_AS_NUMBERS = Spelling()


def spell_out(fst: Any, spelling: Spelling = _AS_NUMBERS) -> Machine:
    """`fst` is any machine of pynini's or pywrapfst's, in the tropical or a log semiring."""
    if sum(map(fst.num_arcs, fst.states())) > MAX_ARCS:
        raise InputError(_TOO_LARGE)
    given = _speller(spelling.inputs or dict(fst.input_symbols() or ()), spelling.characters)
    written = _speller(spelling.outputs or dict(fst.output_symbols() or ()), spelling.characters)
    finals = {state: float(fst.final(state)) for state in fst.states()}
    arcs = [
        Transition(state, arc.nextstate, given(arc.ilabel), written(arc.olabel), float(arc.weight))
        for state in finals
        for arc in fst.arcs(state)
    ]
    start = fst.start() if fst.start() in finals else None
    return Machine(len(finals), start, {state: cost for state, cost in finals.items() if cost < math.inf}, arcs)


def read_machine(
    path: str | Path,
    spelling: Spelling = _AS_NUMBERS,
    key: str | None = None,
    acceptor: bool = False,
    encoding: str | None = None,
) -> Machine:
    """The machine in an OpenFst file, a .far archive or AT&T text.

    `key` picks one machine of a .far archive. `acceptor` says that text has one label to an arc.
    """
    name, head = name_of(path), b""
    if Path(path).is_file():
        with Path(path).open("rb") as file:
            head = file.read(4)
    if key and head not in _FAR_MAGICS:
        raise InputError("this is not a .far archive, so it has one machine; leave out --rule", name)
    if head not in (_FST_MAGIC, *_FAR_MAGICS):
        return parse_att(read_lines(path, encoding), name, spelling, acceptor)
    if subprocess.run([sys.executable, "-P", "-c", _TRIAL, str(path)], capture_output=True).returncode < 0:
        raise InputError(_DAMAGED, name)
    try:
        with quiet_stderr():
            machine = spell_out(pywrapfst.Fst.read(str(path)) if head == _FST_MAGIC else _member(path, key), spelling)
    except InputError as error:
        raise InputError(str(error), name) from None
    except (pywrapfst.FstError, ValueError):
        raise InputError(_DAMAGED, name) from None
    if not all(0 <= arc.end < machine.size for arc in machine.arcs):
        raise InputError(_DAMAGED, name)
    return machine


def read_symbols(path: str | Path, encoding: str | None = None) -> dict[int, str]:
    """OpenFst's text table: a symbol and its number on each line."""
    symbols = {}
    for number, line in enumerate(read_lines(path, encoding), 1):
        if found := re.fullmatch(r"(.+?)[ \t]+([0-9]{1,18})\s*", line):
            symbols[int(found[2])] = found[1]
        elif line.strip():
            raise InputError("expected a symbol, a tab, then its number", name_of(path), number)
    return symbols


def parse_att(lines: Iterable[str], name: str, spelling: Spelling = _AS_NUMBERS, acceptor: bool = False) -> Machine:
    """Rows of `from to input output [cost]`, or `from to label [cost]`, and `state [cost]` for a final state."""
    rows = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        cells = _cells(line)
        states = cells[:2] if len(cells) > 2 else cells[:1]
        if len(cells) > 5 or not all(map(_NUMBER.fullmatch, states)):
            cause = "neither an OpenFst file nor AT&T text, whose rows are `from to input output cost`"
            raise InputError(f"{cause}; give one of those", name, number)
        rows.append((number, cells))
        if len(rows) > MAX_ARCS:
            raise InputError(_TOO_LARGE, name)
    if not rows:
        raise InputError("there is no machine here; give an OpenFst file or AT&T text", name)
    acceptor = acceptor or _seems_acceptor([cells for _, cells in rows])
    width = 3 if acceptor else 4
    labels = {label for _, cells in rows for label in cells[2:width]}
    if all(map(_NUMBER.fullmatch, labels)):
        spellers = _speller(spelling.inputs, spelling.characters), _speller(spelling.outputs, spelling.characters)
        given, written = ({label: spell(int(label)) for label in labels} for spell in spellers)
    else:
        given = written = {label: "" if label in _EPSILONS else label for label in labels}
    finals, arcs = {}, []
    for number, cells in rows:
        if len(cells) <= 2:
            finals[int(cells[0])] = _cost(cells[1:], name, number)
        elif width <= len(cells) <= width + 1:
            one, other = given[cells[2]], given[cells[2]] if acceptor else written[cells[3]]
            arcs.append(Transition(int(cells[0]), int(cells[1]), one, other, _cost(cells[width:], name, number)))
        else:
            raise InputError("some arcs have one label and some have two; give them all the same", name, number)
    size = len({*finals, *(state for arc in arcs for state in arc[:2])})
    return Machine(size, int(rows[0][1][0]), {state: cost for state, cost in finals.items() if cost < math.inf}, arcs)


def as_lattice(machine: Machine) -> Lattice | None:
    """Undoes `Lattice.to_fst`, if every path reads the same words and the paths meet only at the gaps between them."""
    leaving, entering = defaultdict(list), Counter(arc.end for arc in machine.arcs)
    for arc in machine.arcs:
        leaving[arc.start].append(arc)
    if machine.start is None or list(machine.finals.values()) != [0] or len(machine.arcs) < machine.size:
        return None
    places, source, queue = {machine.start: 0}, dict[int, str](), [machine.start]
    for state in queue:
        for arc in leaving[state]:
            if arc.end not in places:
                queue.append(arc.end)
            at = places[state] + bool(arc.input)
            if places.setdefault(arc.end, at) != at:
                return None
            if arc.input and source.setdefault(at - 1, arc.input) != arc.input:
                return None
    final, crowds = next(iter(machine.finals)), Counter(places.values())
    gaps = {
        state for state, at in places.items() if entering[state] != 1 or len(leaving[state]) != 1 or crowds[at] == 1
    }
    if len(places) != machine.size or places[final] != len(source) or len({places[gap] for gap in gaps}) < len(gaps):
        return None
    arcs = []
    for start in gaps:
        for first in leaving[start]:
            chain = [first]
            while chain[-1].end not in gaps:
                chain += leaving[chain[-1].end]
            words, cost = [arc.output for arc in chain if arc.output], sum(arc.cost for arc in chain)
            if len(words) > MAX_ARC_WORDS or places[chain[-1].end] == places[start] or not abs(cost) < 1e30:
                return None
            arcs.append(Arc(places[start], places[chain[-1].end], words, cost))
    if final not in gaps or machine.start not in gaps:
        return None
    return Lattice.from_arcs([source[at] for at in range(len(source))], arcs)


def _member(path: str | Path, key: str | None) -> Any:
    archive = pywrapfst.FarReader.open(str(path))
    keys = []
    while not archive.done():
        keys.append(archive.get_key())
        fst = archive.get_fst()
        archive.next()
        if keys[-1] == key or (key is None and len(keys) == 1 and archive.done()):
            return fst
    raise InputError(f"choose one of the archive's machines with --rule: {', '.join(keys[:60])}")


def _speller(symbols: Mapping[int, str], characters: bool) -> Callable[[int], str]:
    @cache
    def spell(label: int) -> str:
        if label == 0 or label in symbols:
            return symbols[label] if label else ""
        if characters and 0 < label <= sys.maxunicode and chr(label).isprintable():
            return chr(label).replace(" ", "␣")
        return str(label)

    return spell


def _cells(line: str) -> list[str]:
    """Between tabs, a space may be a label. Without them, spaces part the cells."""
    cells = [cell.strip(" ") or cell for cell in line.strip("\t ").split("\t")]
    return cells if len(cells) > 1 else re.split(" +", cells[0])


def _seems_acceptor(rows: list[list[str]]) -> bool:
    """Four columns are ambiguous. They are a weighted acceptor's if the last always looks like a cost."""
    widths, fourths = {len(cells) for cells in rows}, [cells[3] for cells in rows if len(cells) == 4]
    are_numbers = all(re.fullmatch(r"-?[0-9]+([.,][0-9]+)?(e[-+]?[0-9]+)?", cell) for cell in fourths)
    return 3 in widths or (5 not in widths and are_numbers and not all(map(str.isdecimal, fourths)))


def _cost(cells: list[str], name: str, line: int) -> float:
    try:
        cost = float(cells[0].replace(",", ".")) if cells else 0.0
    except ValueError:
        cost = math.nan
    if math.isnan(cost):
        raise InputError(f"{cells[0][:30]!r} is not a cost; write a number there", name, line)
    return cost
