"""The scratch hash table, against a dict."""

import random

import pytest

from lattice_mt.fst.hashing import claim, cleared, hash_table


@pytest.mark.parametrize("seed", range(5))
def test_a_table_with_one_free_slot_equals_a_dict(seed):
    chance = random.Random(seed)
    keys = [0, -1, *(chance.getrandbits(64) - 2**63 for _ in range(20))]
    table = hash_table(len(keys) + 1)
    for _ in range(2):  # the second round must find nothing of the first
        expected = {}
        for value, key in enumerate(chance.choices(keys, k=200)):
            slot = claim(table, key)
            assert table.values[slot] == expected.get(key, -1)
            table.values[slot] = expected[key] = value
        cleared(table, len(table.keys))
