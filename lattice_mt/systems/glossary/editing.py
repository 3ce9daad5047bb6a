"""What a glossary's edits do to a lattice, which is all that the systems have in common.

They change the first lattice that later steps build on, and then each that those build, so that no step brings back
what was taken out.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_mt.dictionary.glossary import Edit
from lattice_mt.dictionary.glosses import DROP
from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import MAX_ARC_WORDS, MAX_ORIGINS, USERS_ORIGINS, Arc, Kind, Lattice
from lattice_mt.systems.pivot.tags import NOUN, VERB
from lattice_mt.systems.translation import Cascaded, Stages, pick_stage
from lattice_mt.text.languages import Language, share_in


class Match(NamedTuple):
    start: int
    end: int
    edit: Edit

    @property
    def words(self) -> str:
        return "" if self.edit.words == DROP else self.edit.words

    @property
    def settles(self) -> bool:
        return self.edit.action in ("term", "pin")


def through_cascade(stages: Cascaded, matches: list[Match], target: Language) -> Stages:
    done = {name: lattice for name, lattice in stages.items() if name not in stages.steps}
    first = pick_stage(done)

    def describe(origin: int) -> str:
        if origin < USERS_ORIGINS:
            return first.describe(origin)
        edit = matches[origin - USERS_ORIGINS].edit
        return f"glossary: {edit.action} {edit.source} → {edit.words}"

    lattice = replace(edited(first, matches, target, traced=True), describe=describe)
    done[list(done)[-1]] = lattice = priced(lattice, stages.weights)
    for name, step in stages.steps.items():
        built = step(lattice)
        if built.layout:  # the steps from here on only move and conjugate the words that they are given
            done[name] = lattice = built
            continue
        kept = _unforbidden(built, matches)
        for number, match in enumerate(matches, USERS_ORIGINS):
            if not match.settles:
                continue
            for n in _overlapping(built, match):
                kept[n] &= number in built.arcs["origins"][n] and _has(built, n, match.words)
        done[name] = lattice = _connected(built.select(np.flatnonzero(kept)), matches, lattice)
    return Cascaded(done, {}, stages.weights, stages.skipped)


def in_states(lattice: Lattice, matches: Iterable[Match]) -> Iterator[Match]:
    """Each match with the states of an arc over just its tokens, if the lattice has one."""
    spans = dict.fromkeys(lattice.arcs[["start", "end"]].tolist())
    for match in matches:
        own = (span for span in spans if lattice.covered(*span) == list(range(match.start, match.end)))
        if span := next(own, None) if lattice.layout else match[:2]:
            yield Match(span[0], span[1], match.edit)


def edited(lattice: Lattice, matches: Sequence[Match], target: Language, traced: bool) -> Lattice:
    """A `traced` lattice is in a pivot language, and the arc of match `n` gains the origin `USERS_ORIGINS + n`."""
    lattice = lattice.select(np.arange(len(lattice)))  # a copy
    kept, added = _unforbidden(lattice, matches), list[Arc]()
    for number, match in enumerate(matches, USERS_ORIGINS):
        near = _overlapping(lattice, match)
        twins = [n for n in near if (lattice.arcs["start"][n], lattice.arcs["end"][n]) == match[:2]]
        pinned = [n for n in twins if match.edit.action == "pin" and _spelled(lattice, n) == match.words]
        if match.settles:
            kept[near] = False
            kept[pinned] = True
        if traced:
            for n in pinned:
                origins = lattice.arcs["origins"][n]
                origins[min((origins >= 0).sum(), MAX_ORIGINS - 1)] = number
        if not pinned and match.edit.action != "forbid":
            tags, arcs = _tags(lattice, twins, match.words, target), _new_arcs(lattice, match, target, traced)
            added += (arc._replace(origins=[number], tags=tags) if traced else arc for arc in arcs)
    return _connected(lattice.select(np.flatnonzero(kept)).with_arcs(added), matches)


def _tags(lattice: Lattice, twins: list[int], text: str, target: Language) -> int:
    """A verb's, for one in the target's dictionary form. Otherwise those of the best arc over the same tokens."""
    if target.dictionary_form and target.dictionary_form(text, False) == f"{text}<verb>":
        return VERB
    best = min(twins, key=lattice.arcs["cost"].__getitem__, default=None)
    return NOUN if best is None else int(lattice.arcs["tags"][best]) or NOUN


def _new_arcs(lattice: Lattice, match: Match, target: Language, in_pivot: bool) -> Iterator[Arc]:
    text, known = match.words, lattice.symbols.shared.ids
    words = [word.lower() if word.lower() in known else word for word in text.split()]
    is_gloss = in_pivot and match.edit.action != "term" and not share_in([text], target.code)
    if is_gloss and len(words) > MAX_ARC_WORDS:
        raise InputError(f"the glossary's {text[:40]!r} has over {MAX_ARC_WORDS} words; split it, or make it a term")
    if is_gloss or not text:
        yield _arc(lattice, match.start, match.end, words, Kind.DICTIONARY)
        return
    writes_spaces = target.space and " " in target.tokenize("가 나")  # then the language model decides where they go
    for form in (text, f" {text}", f" {text} ") if writes_spaces else (text,):
        yield _arc(lattice, match.start, match.end, [form], Kind.TARGET)


def _arc(lattice: Lattice, start: int, end: int, words: Sequence[str], kind: Kind) -> Arc:
    """It pays only for being an arc, as the surest gloss of a dictionary would."""
    counts = {"segments": 1, "arcs": 1, "pivot_words": len(words), "unknown": int(kind == Kind.UNKNOWN)}
    return Arc(start, end, words, 0.0, kind, [counts.get(name, 0) for name in lattice.feature_names])


def _unforbidden(lattice: Lattice, matches: Sequence[Match]) -> np.ndarray:
    kept = np.ones(len(lattice), bool)
    for match in matches:
        if match.edit.action == "forbid":
            covers = (lattice.arcs["start"] <= match.start) & (lattice.arcs["end"] >= match.end)
            for n in np.flatnonzero(covers).tolist():
                kept[n] &= not _has(lattice, n, match.words) if match.words else lattice.arcs["length"][n] > 0
    return kept


def _connected(lattice: Lattice, matches: Sequence[Match], earlier: Lattice | None = None) -> Lattice:
    """Only the arcs on whole paths. A gap is bridged by an arc of the `earlier` stage, or else by a copy."""
    while (stuck := max(reached := _reach(0, lattice.arcs[["start", "end"]].tolist()))) < len(lattice.source):
        if earlier and len(spare := np.flatnonzero(earlier.arcs["start"] == stuck)):
            bridge = earlier.select(spare[[earlier.arcs["cost"][spare].argmin()]])
            lattice = lattice.extended(bridge.arcs, bridge.features)
        else:
            token = lattice.source[stuck]
            is_forbidden = any(one.start == stuck and one.words.lower() == token.lower() for one in matches)
            words = [] if is_forbidden else [token]
            lattice = lattice.with_arcs([_arc(lattice, stuck, stuck + 1, words, Kind.UNKNOWN)])
    ending = _reach(len(lattice.source), lattice.arcs[["end", "start"]].tolist()[::-1])
    useful = np.isin(lattice.arcs["start"], list(reached)) & np.isin(lattice.arcs["end"], list(ending))
    return lattice.select(np.flatnonzero(useful))


def _reach(origin: int, steps: Iterable[tuple[int, int]]) -> set[int]:
    reached = {origin}
    for one, other in steps:
        if one in reached:
            reached.add(other)
    return reached


def priced(lattice: Lattice, weights: Mapping[str, float]) -> Lattice:
    lattice.arcs["cost"] = lattice.features @ np.array([weights.get(name, 0) for name in lattice.feature_names])
    return lattice


def _overlapping(lattice: Lattice, match: Match) -> list[int]:
    return np.flatnonzero((lattice.arcs["start"] < match.end) & (lattice.arcs["end"] > match.start)).tolist()


def _has(lattice: Lattice, n: int, words: str) -> bool:
    return not words or f" {words} ".lower() in f" {_spelled(lattice, n)} ".lower()


def _spelled(lattice: Lattice, n: int) -> str:
    arc = lattice.arcs[n]
    return " ".join(" ".join(lattice.symbols.spell(arc["words"][: arc["length"]].tolist())).split())
