"""Lattices as text: AT&T's format, and the PLF that Moses and cdec read."""

import ast
import math

import pynini

from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Arc, Lattice
from lattice_mt.fst.symbols import Symbols
from lattice_mt.text.escapes import escape, unescape

PLF_EPSILON = "*EPS*"


def to_att(fst: pynini.Fst) -> str:
    return fst.print(fst.input_symbols(), fst.output_symbols(), show_weight_one=True)


def to_plf(lattice: Lattice) -> str:
    """One line: for each state, its arcs as (word, probability, how many states ahead it leads)."""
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
    arcs = []
    try:
        columns = ast.literal_eval(line.strip() or "()")
        for state, column in enumerate(columns):
            for word, probability, *_, ahead in column:
                if not (isinstance(word, str) and isinstance(ahead, int) and 0 < ahead <= len(columns) - state):
                    raise ValueError
                cost = -math.log(min(max(probability, 1e-30), 1e30))
                arcs.append(
                    Arc(state, state + ahead, [] if word == PLF_EPSILON else [unescape(word)], cost, features=[cost])
                )
        lattice = Lattice.from_arcs([""] * len(columns), arcs, symbols, ["lattice"])
        lattice.best_path()
    except (ValueError, SyntaxError, TypeError, KeyError, RecursionError, MemoryError):
        example = "((('a',0.6,1),('b',0.4,1),),)"
        raise InputError(f"not a PLF lattice with a path to its end; one looks like {example}") from None
    return lattice


def _quoted(word: str) -> str:
    return "'" + word.replace("\\", "\\\\").replace("'", "\\'") + "'"
