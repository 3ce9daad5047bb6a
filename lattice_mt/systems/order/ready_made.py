"""Translates a user's own lattice with a model whose phrases read text in order."""

from itertools import islice

import pynini

from lattice_mt.fst.lattice import Lattice
from lattice_mt.model import weights
from lattice_mt.systems.order.stages import ordered_sentence_stages
from lattice_mt.systems.phrasal import PhrasalSystem
from lattice_mt.systems.translation import Translation, pick_stage

_PATHS = 10


def search_ready_made(system: PhrasalSystem, lattice: Lattice, count: int, explain: bool) -> list[Translation]:
    """A lattice that has markers is in order already. Of any other, the best few paths are each put in order."""
    words = set(lattice.symbols.spell(lattice.arcs["words"][lattice.arcs["words"] >= 0].tolist()))
    if not system.ordering or words & system.ordering.markers:
        return system.search(lattice, count, explain)
    ordering, found = system.ordering.of_corpus(), list[Translation]()
    for path, cost in _best_paths(lattice):
        ordered = pick_stage(ordered_sentence_stages(ordering, system.decoder.table, weights.ORDER, " ".join(path)))
        for one in system.search(ordered, count, explain) if ordered.source else [Translation("", 0.0)]:
            features = {**one.features, "lattice": cost} if explain else {}
            found.append(one._replace(cost=one.cost + system.weights.get("lattice", 1.0) * cost, features=features))
    distinct: dict[str, Translation] = {}
    for one in sorted(found, key=lambda one: one.cost):
        distinct.setdefault(one.text, one)
    return list(islice(distinct.values(), count))


def _best_paths(lattice: Lattice) -> list[tuple[list[str], float]]:
    fst = lattice.to_fst().project("output").rmepsilon()
    names, paths = fst.output_symbols(), pynini.shortestpath(fst, nshortest=_PATHS).paths()
    best = []
    while not paths.done():
        best.append(([names.find(label) for label in paths.olabels() if label], float(paths.weight())))
        paths.next()
    return best
