"""Pictures of lattices and of other machines, as SVG, PNG or DOT.

`lattices` and `machines` choose what can be read and lay it out as the shapes of `shapes`, which writes them as SVG.
`graphviz` places a machine's states, and paints shapes as PNG.
"""

import pynini

from lattice_mt.fst.drawing import lattices, machines, structures
from lattice_mt.fst.drawing.graphviz import to_png
from lattice_mt.fst.drawing.shapes import Picture, stacked, to_svg
from lattice_mt.fst.lattice import Lattice
from lattice_mt.fst.machine import Machine, as_lattice, spell_out

FORMATS = ("svg", "png", "dot")


def draw_lattice(lattice: Lattice, file_format: str, most: int | None = None) -> bytes:
    """A picture of a lattice, as the bytes of a dot, svg or png file.

    `most` is how many arcs may be shown. By default it suits the length of the sentence. A lattice that was put in
    order has its sentence's structure above it, except in dot.
    """
    shown = lattices.choose(lattice, most)
    if file_format == "dot":
        return lattices.to_dot(lattice, shown).encode()
    picture = lattices.lay_out(lattice, shown)
    if lattice.layout:
        picture = stacked(structures.lay_out(lattice.layout.structure()), picture)
    return _written(picture, file_format)


def draw_machine(machine: Machine | pynini.Fst, file_format: str, states: int = machines.STATES) -> bytes:
    """Any machine, pruned to `states` states. One whose every path reads the same sentence is drawn as a lattice."""
    machine = machine if isinstance(machine, Machine) else spell_out(machine)
    if lattice := as_lattice(machine):
        return draw_lattice(lattice, file_format, None if states == machines.STATES else 4 * states)
    shown = machines.choose(machine, states)
    if file_format == "dot":
        return machines.to_dot(machine, shown).encode()
    return _written(machines.lay_out(machine, shown), file_format)


def _written(picture: Picture, file_format: str) -> bytes:
    return to_png(picture) if file_format == "png" else to_svg(picture).encode()
