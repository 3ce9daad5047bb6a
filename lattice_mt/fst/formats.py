"""Lattices as text: AT&T's format, and the PLF that Moses and cdec read."""

import math
import re
from collections.abc import Iterator

import pynini
import regex

from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Arc, Lattice, check_size
from lattice_mt.fst.symbols import Symbols
from lattice_mt.text.escapes import escape, unescape

MAX_PLF_REACH = 5_000_000  # states times the longest arc, which is what the search pays for
PLF_EPSILON = "*EPS*"
_PLF_BRACKET = regex.compile(r"\(\s*+|\)\s*+,?\s*+")
_PLF_ARC = regex.compile(
    r"""\( \s*+ (?P<word> '(?:[^'\\]++|\\.)*+' | "(?:[^"\\]++|\\.)*+" ) \s*+,\s*+
    (?P<probability> [-+.0-9eE]++ ) \s*+,\s*+ (?: [-+.0-9eE]++ \s*+,\s*+ (?!\)) )*+  # further scores are not used
    (?P<ahead> [0-9]{1,9} ) \s*+,?\s*+ \) \s*+,?\s*+""",
    regex.VERBOSE,
)


def to_att(fst: pynini.Fst) -> str:
    """A machine in AT&T's text format, with its own symbols and every weight."""
    return fst.print(fst.input_symbols(), fst.output_symbols(), show_weight_one=True)


def to_plf(lattice: Lattice) -> str:
    """A lattice as a line of PLF: for each state, its arcs as (word, probability, how many states ahead it leads)."""
    fst = lattice.to_fst().project("output")
    words, columns = fst.output_symbols(), []
    for state in range(fst.num_states() - 1):
        arcs = [
            (words.find(arc.olabel) if arc.olabel else PLF_EPSILON, float(arc.weight), arc.nextstate - state)
            for arc in fst.arcs(state)
        ]
        cells = (f"({_quoted(escape(word))},{math.exp(-cost):.6g},{ahead})," for word, cost, ahead in arcs)
        columns.append(f"({''.join(cells)}),")
    return f"({''.join(columns)})"


def from_plf(line: str, symbols: Symbols | None = None) -> Lattice:
    """The lattice in a line of PLF, with its words numbered by `symbols`. A bad line is an `InputError`."""
    arcs, states = [], 0
    try:
        for found in _plf_parts(line):
            if found is None:
                states += 1
            else:
                word, cost = re.sub(r"\\(.)", r"\1", found["word"][1:-1]), _plf_cost(found["probability"])
                words = [] if word == PLF_EPSILON else [unescape(word)]
                arcs.append(Arc(states, states + int(found["ahead"]), words, cost, features=[cost]))
            check_size(states, len(arcs))
        if not all(arc.start < arc.end <= states for arc in arcs):
            raise ValueError
        if states * (longest := max((arc.end - arc.start for arc in arcs), default=0)) > MAX_PLF_REACH:
            raise InputError(f"an arc skips {longest:,} of {states:,} states, too many to search; split the lattice")
        lattice = Lattice.from_arcs([""] * states, arcs, symbols, ["lattice"])
        lattice.best_path()
    except InputError:
        raise
    except (ValueError, KeyError):
        example = "((('a',0.6,1),('b',0.4,1),),)"
        raise InputError(f"not a PLF lattice with a path to its end; one looks like {example}") from None
    return lattice


def _plf_parts(line: str) -> Iterator[regex.Match[str] | None]:
    """Each arc, and None at the end of each state's arcs."""
    line, at, depth = line.strip(), 0, 0
    while at < len(line):
        if depth == 2 and (found := _PLF_ARC.match(line, at)):
            yield found
        elif (found := _PLF_BRACKET.match(line, at)) and (depth or not at):
            depth += 1 if found[0][0] == "(" else -1
            if not 0 <= depth <= 2:
                raise ValueError
            if depth == 1 and found[0][0] == ")":
                yield None
        else:
            raise ValueError
        at = found.end()
    if depth:
        raise ValueError


def _plf_cost(probability: str) -> float:
    return -math.log(min(max(float(probability), 1e-30), 1e30))


def _quoted(word: str) -> str:
    return "'" + word.replace("\\", "\\\\").replace("'", "\\'") + "'"
