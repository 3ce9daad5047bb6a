"""The arcs of a large deterministic machine, in one flat hash table keyed by state and label.

A look-up touches one cache line, and the table is used straight from a memory-mapped file.
"""

import numpy as np

from lattice_mt.compute.kernels import inner
from lattice_mt.compute.shards import IN_MEMORY, Sharding, blocks

SLOT = np.dtype([("key", "<i8"), ("next", "<i4"), ("cost", "<f4")])  # a key of 0 marks a free slot


def hash_arcs(
    state: np.ndarray, label: np.ndarray, next_state: np.ndarray, sharding: Sharding = IN_MEMORY
) -> np.ndarray:
    """A table of arcs that cost nothing."""
    table = sharding.zeros(slot_count(len(state)), SLOT)
    for block in blocks(len(state)):
        add_arcs(table, state[block], label[block], next_state[block], np.zeros(block.stop - block.start))
    table.flags.writeable = False  # as when mapped from a file, so that one compiled kernel serves both
    return table


def slot_count(arcs: int) -> int:
    return int(1.7 * arcs) + 2


def add_arcs(table: np.ndarray, state: np.ndarray, label: np.ndarray, next_state: np.ndarray, cost: np.ndarray) -> None:
    _fill(table, state.astype(np.int32), label.astype(np.int32), next_state.astype(np.int32), cost.astype(np.float32))


def list_arcs(table: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The inverse of `hash_arcs`, sorted by state and label."""
    used = table[table["key"] != 0]
    used = used[np.argsort(used["key"])]
    return (used["key"] >> 32) - 1, used["key"] & 0xFFFFFFFF, used["next"], used["cost"]


@inner
def mix(digest: int, value: int) -> int:
    """Folds a value into a running 64-bit hash."""
    product = np.uint64(digest ^ value) * np.uint64(0x2545F4914F6CDD1D)  # only unsigned numbers may overflow
    return np.int64(product ^ product >> np.uint64(32))  # type: ignore[return-value]


@inner
def find_slot(table: np.ndarray, state: int, label: int) -> int:
    """The slot of an arc, or else the free slot where it would go."""
    key = (state + 1) << 32 | label
    slot = ((mix(0, key) & 0x7FFFFFFF) * len(table)) >> 31
    while table[slot].key != key and table[slot].key != 0:
        slot = slot + 1 if slot + 1 < len(table) else 0
    return slot


@inner
def follow(table: np.ndarray, state: int, label: int) -> int:
    """The state that an arc leads to, or -1 if there is no such arc."""
    arc = table[find_slot(table, state, label)]
    return arc.next if arc.key != 0 else -1


@inner
def _fill(table: np.ndarray, state: np.ndarray, label: np.ndarray, next_state: np.ndarray, cost: np.ndarray) -> None:
    for n in range(len(state)):
        arc = table[find_slot(table, state[n], label[n])]
        arc.key = (state[n] + 1) << 32 | label[n]
        arc.next, arc.cost = next_state[n], cost[n]
