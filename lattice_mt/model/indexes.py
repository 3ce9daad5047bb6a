"""Checks all that the kernels take on trust in a model's arrays: types, ranges, and that every walk ends.

Checksums catch accidents, but whoever alters a file can alter its checksum too.
"""

import json
import tokenize
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from lattice_mt.align.documents.banded import ALPHABET, SHARED_ROWS
from lattice_mt.dictionary.merge import CANDIDATE
from lattice_mt.errors import InputError
from lattice_mt.fst.bulk import arcs_of_one_state
from lattice_mt.fst.hashing import SLOT
from lattice_mt.fst.lattice import MAX_ARC_WORDS
from lattice_mt.lm.acceptor import FAILURE
from lattice_mt.lm.ngrams import SPECIAL_WORDS
from lattice_mt.model.records import CASE, FORM, SAVED_CHANCE
from lattice_mt.phrases.table import ORIENTATIONS, PHRASE

_LARGEST_COST = 1e6
_ANY_ID = 1 << 31


class _Files(NamedTuple):
    path: Path
    listed: Collection[str]

    def require(self, name: str, *conditions: Any) -> None:
        if not all(np.all(condition) for condition in conditions):
            file = next((file for file in self.listed if file.rpartition(".")[0] == name), name)
            raise InputError("this file does not fit the rest of the model; copy it again, or train", self.path / file)

    def file(self, name: str) -> Path:
        if name not in self.listed:
            raise InputError("the model does not list this file; copy the model again, or train", self.path / name)
        return self.path / name

    def array(self, name: str, dtype: DTypeLike, row: tuple[int, ...] = ()) -> np.ndarray:
        file = self.file(f"{name}.npy")
        try:
            array = np.asarray(np.lib.format.open_memmap(file, "r"))
        except (ValueError, TypeError, OverflowError, SyntaxError, tokenize.TokenError):
            array = np.zeros(())
        self.require(name, array.ndim > 0, array.dtype == dtype, array.shape[1:] == row, array.flags.c_contiguous)
        return array

    def ids(self, name: str, end: int) -> np.ndarray:
        ids = self.array(name, np.int32)
        self.require(name, _within(ids, 0, end))
        return ids

    def bounds(self, name: str, dtype: DTypeLike, end: int) -> int:
        """Checks the bounds of runs that together make up `end` items, and returns how many runs there are."""
        bounds = self.array(name, dtype)
        self.require(name, len(bounds) > 0, bounds[:1] == 0, bounds[-1:] == end, bounds[:-1] <= bounds[1:])
        return len(bounds) - 1

    def word_count(self, name: str) -> int:
        file = self.file(f"{name}.json")
        try:
            words = json.loads(file.read_bytes())
            "".join(words).encode()
        except (ValueError, TypeError, RecursionError):
            words = None
        self.require(name, isinstance(words, list))
        return len(words)


def check_indexes(path: Path, listed: Collection[str], dictionaries: int) -> None:
    """`listed` names the files of the model at `path`, and `dictionaries` is how many it was made from."""
    files, parts = _Files(path, listed), {name.partition(".")[0] for name in listed}
    _check_decoder(files, "")
    if "katakana" in parts:
        _check_decoder(files, "katakana.")
    if "dictionary" in parts:
        _check_pivot(files, dictionaries)
    if "band" in parts:
        _check_bands(files)


def _check_decoder(files: _Files, prefix: str) -> None:
    name = f"{prefix}phrases"
    sources, targets = (files.word_count(f"{name}.{side}") for side in ("source", "target"))
    lm_words = files.word_count(f"{prefix}lm.words")
    _check_lm(files, f"{prefix}lm", lm_words)
    lm_ids = files.ids(f"{name}.lm_ids", lm_words)
    files.require(f"{name}.lm_ids", len(lm_ids) == targets)
    words = len(files.ids(f"{name}.words", targets))
    rows = files.array(f"{name}.orientations", np.float32, (2, len(ORIENTATIONS)))
    files.require(f"{name}.orientations", len(rows) > 0, _are_costs(rows))

    pairs = files.array(f"{name}.pairs", PHRASE)
    files.require(
        f"{name}.pairs",
        _within(pairs["first"], 0, words + 1),
        _within(pairs["length"], 0, words + 1),
        pairs["length"] <= words - pairs["first"],
        _within(pairs["orientation"], 0, len(rows)),
        _are_costs(pairs["scores"]),
        _are_costs(pairs["lm_estimate"]),
    )
    nodes = files.bounds(f"{name}.bounds", np.int32, len(pairs))
    files.require(f"{name}.bounds", nodes > 0)
    parents, children = _hashed_arcs(files, f"{name}.trie", nodes, sources, nodes)
    files.require(f"{name}.trie", parents < children)


def _check_lm(files: _Files, name: str, words: int) -> None:
    failures = files.array(f"{name}.failures", FAILURE)
    states = len(failures)
    backs_off = failures["next"][1:] < np.arange(1, states)
    files.require(
        f"{name}.failures", states > 0, _within(failures["next"], 0, states), backs_off, _are_costs(failures["cost"])
    )
    files.require(f"{name}.first_states", files.bounds(f"{name}.first_states", np.int64, states) > 0)
    files.require(f"{name}.words", words >= len(SPECIAL_WORDS))
    _hashed_arcs(files, f"{name}.arcs", states, words, states)


def _hashed_arcs(files: _Files, name: str, states: int, labels: int, ends: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each arc starts and ends. A look-up stops only at a free slot, and may read that slot too."""
    table = files.array(name, SLOT)
    used = table["key"] != 0
    keys = table["key"][used]
    starts = (keys >> 32) - 1
    files.require(
        name,
        len(keys) < len(table),
        _within(starts, 0, states),
        _within(keys & 0xFFFFFFFF, 0, labels),
        _within(table["next"], 0, ends),
        _are_costs(table["cost"]),
    )
    return starts, table["next"][used]


def _check_pivot(files: _Files, dictionaries: int) -> None:
    words, headwords = files.word_count("dictionary.words"), files.word_count("dictionary.headwords")
    candidates = files.array("dictionary.candidates", CANDIDATE)
    files.require(
        "dictionary.candidates",
        _within(candidates["length"], 0, MAX_ARC_WORDS + 1),
        _within(candidates["words"][np.arange(MAX_ARC_WORDS) < candidates["length"][:, None]], 0, words),
        _within(candidates["dictionary"], 0, dictionaries),
        _within(candidates["capital"], 0, 2),
        _within(candidates["direct"], 0, 2),
        _are_costs(candidates["scores"]),
    )
    arcs = arcs_of_one_state(files.file("dictionary.fst").read_bytes())
    files.require(
        "dictionary",
        arcs is not None
        and _within(arcs["input"], 1, headwords + 1)
        and _within(arcs["output"], 1, len(candidates) + 1)
        and _are_costs(arcs["cost"]),
    )
    runs = files.bounds("dictionary.plain.bounds", np.int64, len(files.ids("dictionary.plain.headwords", headwords)))
    files.require("dictionary.plain.bounds", runs == files.word_count("dictionary.plain.spellings"))

    forms = files.array("inflection.forms", FORM)
    files.require("inflection.forms", _within(forms["word"], 0, words))
    files.bounds("inflection.bounds", np.int32, len(forms))
    _check_lm(files, "pivot.lm", _ANY_ID)
    files.ids("pivot.function_words", min(words, len(files.ids("pivot.lm_ids", _ANY_ID))))
    _check_phrase_index(files, words)


def _check_phrase_index(files: _Files, words: int) -> None:
    word = files.array("index.word", np.int32)
    files.require("index.word", _within(word[1:], 0, words))
    parent = files.ids("index.parent", len(word))
    files.require("index.parent", len(parent) == len(word), parent[1:] < np.arange(1, len(parent)))
    cases = files.array("index.cases", CASE)
    files.require(
        "index.cases",
        _within(cases["node"], 1, len(word)),
        _within(cases["length"], 1, MAX_ARC_WORDS + 1),
        _within(cases["added"], 0, MAX_ARC_WORDS + 1),
        _are_costs(cases["rarity"]),
    )
    nodes = cases["node"]
    for climbed in range(1, MAX_ARC_WORDS):  # a case is spelled by climbing the trie, which must be that deep
        nodes = parent[nodes]
        files.require("index.cases", (nodes > 0) | (cases["length"] <= climbed))
    _hashed_arcs(files, "index.keys", _ANY_ID, _ANY_ID, max(len(cases), 1))


def _check_bands(files: _Files) -> None:
    sizes = {side: files.word_count(f"band.{side}") for side in ("source", "target")}
    for side, other in (("source", "target"), ("target", "source")):
        files.require(f"band.{side}", SHARED_ROWS <= sizes[side] <= SHARED_ROWS + ALPHABET)
        saved = files.array(f"band.from_{side}", SAVED_CHANCE)
        files.require(
            f"band.from_{side}",
            _within(saved["given"], 0, sizes[side]),
            _within(saved["made"], 0, sizes[other]),
            _within(saved["chance"], 0, _LARGEST_COST),
        )


def _within(values: np.ndarray, least: float, end: float) -> bool:
    return values.size == 0 or least <= values.min().item() <= values.max().item() < end


def _are_costs(values: np.ndarray) -> bool:
    return _within(values, -_LARGEST_COST, _LARGEST_COST)
