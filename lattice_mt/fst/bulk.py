"""Whole machines between numpy and OpenFst in one step, by way of OpenFst's file layout.

pynini's own `add_arc` and `arcs` cost microseconds an arc, which would be most of a translation's time.
"""

import struct

import numpy as np
import pynini

FST_ARC = np.dtype([("input", "<i4"), ("output", "<i4"), ("cost", "<f4"), ("next", "<i4")])

# Magic number, "vector", "standard", version, flags, properties, start state, state count, arc count.
_HEADER = struct.Struct("<ii6si8siiQqqq")
_STATE = struct.Struct("<fq")  # final cost, arc count
_MAGIC, _VERSION, _EXPANDED_AND_MUTABLE = 2125659606, 2, 3
_ERROR, _INPUT_SORTED, _INPUT_UNSORTED = 1 << 2, 1 << 28, 1 << 29  # property bits


def make_fst(states: np.ndarray, arcs: np.ndarray, state_count: int, final: int) -> pynini.Fst:
    """A machine that starts at state 0, in which `arcs[n]` leaves `states[n]`. `states` must be sorted."""
    bounds = np.searchsorted(states, np.arange(state_count + 1)).tolist()
    body, size = arcs.tobytes(), FST_ARC.itemsize
    parts = [_HEADER.pack(_MAGIC, 6, b"vector", 8, b"standard", _VERSION, 0, _EXPANDED_AND_MUTABLE, 0, state_count, 0)]
    for state in range(state_count):
        first, last = bounds[state], bounds[state + 1]
        parts += [_STATE.pack(0 if state == final else np.inf, last - first), body[first * size : last * size]]
    return pynini.Fst.read_from_string(b"".join(parts))


def all_arcs(fst: pynini.Fst) -> np.ndarray:
    """Every arc of a machine that has no symbol tables, state by state."""
    data, at, parts = fst.write_to_string(), _HEADER.size, []
    while at < len(data):
        size = _STATE.unpack_from(data, at)[1] * FST_ARC.itemsize
        at += _STATE.size + size
        parts.append(data[at - size : at])
    return np.frombuffer(b"".join(parts), FST_ARC)


def arcs_of_one_state(data: bytes) -> np.ndarray | None:
    """The arcs in a file, if it is a one-state machine sorted by input. OpenFst itself aborts on a wild count."""
    opening = _HEADER.size + _STATE.size
    count, left_over = divmod(len(data) - opening, FST_ARC.itemsize)
    if count < 0 or left_over:
        return None
    *kind, properties, start, states, _ = _HEADER.unpack_from(data)
    arcs = np.frombuffer(data, FST_ARC, offset=opening)
    is_sound = (
        kind == [_MAGIC, 6, b"vector", 8, b"standard", _VERSION, 0]
        and (start, states, *_STATE.unpack_from(data, _HEADER.size)) == (0, 1, 0, count)
        and properties & (_ERROR | _INPUT_SORTED | _INPUT_UNSORTED) == _INPUT_SORTED
        and not arcs["next"].any()
        and (arcs["input"][:-1] <= arcs["input"][1:]).all()
    )
    return arcs if is_sound else None
