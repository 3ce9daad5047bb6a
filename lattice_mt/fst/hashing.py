"""Hash tables as flat arrays, with open addressing and linear probing.

The arcs of a large deterministic machine are one such table, keyed by state and label. A look-up touches one cache
line, and the table is used straight from a memory-mapped file. A `HashTable` is a kernel's scratch table.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from lattice_mt.compute.kernels import inner, uint32
from lattice_mt.compute.shards import IN_MEMORY, Sharding, blocks

SLOT = np.dtype([("key", "<i8"), ("next", "<i4"), ("cost", "<f4")])  # a key of 0 marks a free slot
_NO_KEY = -(1 << 63)


class HashTable(NamedTuple):
    """From 64-bit keys to numbers. It never grows, and must always have a free slot."""

    keys: np.ndarray
    values: np.ndarray  # int32


@register_jitable  # plain Python unless a kernel calls it, since numba is slow to hand back a named tuple
def hash_table(slots: int) -> HashTable:
    """An empty table with this many slots."""
    return HashTable(np.full(slots, _NO_KEY, np.int64), np.empty(slots, np.int32))


def hash_arcs(
    state: np.ndarray, label: np.ndarray, next_state: np.ndarray, sharding: Sharding = IN_MEMORY
) -> np.ndarray:
    """A read-only table of arcs that cost nothing. Arc `n` leads from `state[n]` by `label[n]` to `next_state[n]`."""
    table = sharding.zeros(slot_count(len(state)), SLOT)
    for block in blocks(len(state)):
        add_arcs(table, state[block], label[block], next_state[block], np.zeros(block.stop - block.start))
    table.flags.writeable = False  # as when mapped from a file, so that one compiled kernel serves both
    return table


def slot_count(arcs: int) -> int:
    """How many slots a table needs for this many arcs."""
    return int(1.7 * arcs) + 2


def add_arcs(table: np.ndarray, state: np.ndarray, label: np.ndarray, next_state: np.ndarray, cost: np.ndarray) -> None:
    """Enters arcs, given as parallel arrays, in a table that has room for them."""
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
def probe(keys: np.ndarray, key: int, slot: int, free: int) -> int:
    """The first slot from `slot` on, going round, that holds `key` or else the mark `free`."""
    at = uint32(slot)
    while keys[at] != key and keys[at] != free:
        at = uint32(at + 1 if at + 1 < len(keys) else 0)
    return at


@inner
def _home_slot(key: int, slots: int) -> int:
    """Scales 31 bits of the key's hash to the table, which spares a division. Saved tables depend on it."""
    return ((mix(0, key) & 0x7FFFFFFF) * slots) >> 31


@inner
def claim(table: HashTable, key: int) -> int:
    """The slot of a key. A new key is entered with the value -1, for the caller to replace."""
    slot = probe(table.keys, key, _home_slot(key, len(table.keys)), _NO_KEY)
    if table.keys[slot] == _NO_KEY:
        table.keys[slot], table.values[slot] = key, -1
    return slot


@inner
def cleared(table: HashTable, slots: int) -> HashTable:
    """An empty table in the first `slots` of another, which is spoilt."""
    for slot in range(slots):
        table.keys[slot] = _NO_KEY
    return HashTable(table.keys[:slots], table.values[:slots])


@inner
def find_slot(table: np.ndarray, state: int, label: int) -> int:
    """The slot of an arc, or else the free slot where it would go."""
    key = (state + 1) << 32 | label
    return probe(table["key"], key, _home_slot(key, len(table)), 0)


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
