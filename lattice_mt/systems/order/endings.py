"""Keeps a finished predicate from taking another ending.

Once `buy` has become 仕入れる, the corpus's phrase for `not <past>` would make it 仕入れるませんでした, and a language
model that never saw the verb cannot object. So where the grammar has conjugated a verb with the markers that follow
it, the forms that stop short of them are taken out.
"""

from collections import defaultdict

import numpy as np

from lattice_mt.fst.lattice import Kind, Lattice

_SAME = 1e-3


def without_short_forms(lattice: Lattice, weights: np.ndarray) -> Lattice:
    """`lattice` has been conjugated. A short form stays if a path that skips the markers is cheaper."""
    arcs, columns = lattice.arcs, [lattice.feature_names.index(name) for name in ("conjugated", "conjugated_lemma")]
    forms: dict[int, list[int]] = defaultdict(list)  # the conjugated arcs that leave each state
    starts, ends = arcs["start"].tolist(), arcs["end"].tolist()
    for n in np.flatnonzero(lattice.features[:, columns[0]]).tolist():
        forms[starts[n]].append(n)
    if not forms:
        return lattice
    # Without the price of conjugating, a form costs what its verb and its markers do.
    totals = _costs_to_the_end(starts, ends, (arcs["cost"] - lattice.features[:, columns] @ weights[columns]).tolist())
    near = np.flatnonzero(np.isin(arcs["start"], list(forms))).tolist()
    origins = {n: [one for one in own if one >= 0] for n, own in zip(near, arcs["origins"][near].tolist(), strict=True)}
    kept = np.ones(len(arcs), bool)
    for n in near:
        # The origins of a form begin with those of its verb.
        own = [form for form in forms[starts[n]] if origins[n] and origins[form][: len(origins[n])] == origins[n]]
        # A verb is given a form with no marker only if the corpus hardly knows it.
        is_finished = arcs["kind"][n] == Kind.TARGET or any(ends[form] == ends[n] for form in own)
        kept[n] = not (is_finished and any(ends[form] > ends[n] and totals[form] < totals[n] + _SAME for form in own))
    return lattice.select(np.flatnonzero(kept))


def _costs_to_the_end(starts: list[int], ends: list[int], costs: list[float]) -> list[float]:
    """For each arc, the cost of the cheapest path that begins with it."""
    rest, totals = {max(ends): 0.0}, [0.0] * len(costs)
    for n in reversed(range(len(costs))):
        totals[n] = costs[n] + rest.get(ends[n], np.inf)
        rest[starts[n]] = min(rest.get(starts[n], np.inf), totals[n])
    return totals
