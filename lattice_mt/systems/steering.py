"""Applies a glossary to any system, and leaves the model as it is.

An edit holds wherever its source occurs. It changes the lattice, which is all that the systems have in common: the
first one that later steps build on, and then each that they build, so that no step brings back what was taken out.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_mt.dictionary.glossary import Edit
from lattice_mt.dictionary.glosses import DROP
from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import MAX_ARC_WORDS, MAX_ORIGINS, Arc, Kind, Lattice
from lattice_mt.grammar.mistakes import suggestion
from lattice_mt.systems.phrasal import PhrasalSystem
from lattice_mt.systems.pivot.tags import NOUN
from lattice_mt.systems.translation import Cascaded, Stages, System, Translation, pick_stage
from lattice_mt.text import characters
from lattice_mt.text.languages import Language, share_in

_FIRST_ORIGIN = 1 << 30  # above any system's own
_LATIN = "[a-zÀ-ɏḀ-ỿ]"
_DEPTHS = (30, 200, 1000)  # of the n-best lists in which to look for an output with no forbidden words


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


@dataclass(frozen=True)
class Steering:
    edits: Mapping[str, Sequence[Edit]]  # by the source's key; every prefix of a key is here too
    weights: Mapping[str, float]  # empty unless one was moved

    def stages(self, system: System, sentence: str) -> Stages:
        stages = system.stages(sentence)
        last = list(stages)[-1]
        matches = self.matches(system.source, stages[last].source)
        if isinstance(stages, Cascaded):
            return _through_cascade(stages, matches, system.target) if matches else stages
        if not (matches or self.weights):
            return stages
        lattice = _edited(stages[last], matches, system.target, traced=False)
        if not isinstance(system, PhrasalSystem):  # the tables' search reads the arcs' own costs
            lattice = _priced(lattice, self.weights or weights_of(system))
        return {**stages, last: lattice}

    def search(self, system: System, lattice: Lattice, count: int, explain: bool) -> list[Translation]:
        """Phrases and runs of short arcs can spell forbidden words too, so outputs that have them are passed over."""
        bans = [match for match in self.matches(system.source, lattice.source) if match.edit.action == "forbid"]
        if not bans:
            return system.search(lattice, count, explain)
        for depth in (count, *(depth for depth in _DEPTHS if depth > count)):
            found = system.search(lattice, depth, True)
            if allowed := [one for one in found if not any(_writes(one, ban) or _reads(one, ban) for ban in bans)]:
                return allowed[:count]
        copies = []  # with nothing else to say, the source is copied
        for ban in (ban for ban in bans if _writes(found[0], ban)):
            text = system.source.join(lattice.source[ban.start : ban.end])
            copies.append(ban._replace(edit=Edit(text, DROP if _contains(text, ban.words) else text)))
        return system.search(_edited(lattice, _apart(copies), system.target, traced=False), count, explain)

    def matches(self, source: Language, tokens: Sequence[str]) -> list[Match]:
        """Of terms and pins that overlap, the leftmost and then the longest wins. It also overrules a ban."""
        keys, found = _keys(source, tokens), list[Match]()
        for start in range(len(keys)):
            end = start + 1
            while end <= len(keys) and (key := source.space.join(keys[start:end])) in self.edits:
                found += (Match(start, end, edit) for edit in self.edits[key])
                end += 1
        settled = _apart(match for match in reversed(found) if match.settles)

        def is_overruled(match: Match) -> bool:
            rivals = (one for one in settled if one.start < match.end and match.start < one.end)
            return any(match.edit.action == "entry" or _contains(one.words, match.words) for one in rivals)

        return settled + [match for match in found if not (match.settles or is_overruled(match))]


def steer(system: System, glossary: Iterable[Edit]) -> tuple[System, Steering]:
    """The system with the glossary's weights, and what applies the rest. Of two edits that clash, the later wins."""
    edits, moved, known = defaultdict(list), {}, weights_of(system)
    for edit in map(Edit.checked, glossary):
        if edit.action == "weight":
            if edit.source not in known:
                advice = suggestion(edit.source, known, "`translate --explain` names them")
                raise InputError(f"the glossary moves {edit.source!r}, but this model has no such feature; {advice}")
            moved[edit.source] = float(edit.words)
        elif key := system.source.space.join(_keys(system.source, system.source.tokenize(edit.source))):
            edits[key].append(edit)
    prefixes: dict[str, Sequence[Edit]] = {key[:end]: () for key in edits for end in range(1, len(key))}
    steering = Steering(prefixes | edits, {**known, **moved} if moved else {})
    if isinstance(system, PhrasalSystem):
        ours = {edit.words for own in edits.values() for edit in own}
        system = replace(_copying(system, ours), weights=system.weights | moved)
    return system, steering


def weights_of(system: System) -> Mapping[str, float]:
    if isinstance(system, PhrasalSystem):
        return system.weights
    from lattice_mt.systems.tables.candidates import FEATURES

    return FEATURES


def _copying(system: PhrasalSystem, ours: set[str]) -> PhrasalSystem:
    """The glossary's words reach the output as they are, but in tokens that the language model can judge."""
    target, usual = system.target, system.decoder.copy

    def copy(word: str) -> list[str]:
        if (text := word.strip()) not in ours:
            return usual(word)
        tokens = target.tokenize(text)
        if target.join(tokens) != text:
            tokens = [text]
        tokens = [" "] * word.startswith(" ") + tokens + [" "] * word.endswith(" ")
        return [characters.SPACE if token == " " else token for token in tokens]

    return replace(system, decoder=replace(system.decoder, copy=copy))


def _through_cascade(stages: Cascaded, matches: list[Match], target: Language) -> Stages:
    done = {name: lattice for name, lattice in stages.items() if name not in stages.steps}
    first = pick_stage(done)

    def describe(origin: int) -> str:
        if origin < _FIRST_ORIGIN:
            return first.describe(origin)
        edit = matches[origin - _FIRST_ORIGIN].edit
        return f"glossary: {edit.action} {edit.source} → {edit.words}"

    lattice = replace(_edited(first, matches, target, traced=True), describe=describe)
    done[list(done)[-1]] = lattice = _priced(lattice, stages.weights)
    for name, step in stages.steps.items():
        built = step(lattice)
        kept = _unforbidden(built, matches)
        for number, match in enumerate(matches, _FIRST_ORIGIN):
            for n in _overlapping(built, match) if match.settles else ():
                kept[n] &= number in built.arcs["origins"][n] and _has(built, n, match.words)
        done[name] = lattice = _connected(built.select(np.flatnonzero(kept)), matches, lattice)
    return done


def _edited(lattice: Lattice, matches: Sequence[Match], target: Language, traced: bool) -> Lattice:
    """A `traced` lattice is in a pivot language, and the arc of match `n` gains the origin `_FIRST_ORIGIN + n`."""
    lattice = lattice.select(np.arange(len(lattice)))  # a copy
    kept, added = _unforbidden(lattice, matches), list[Arc]()
    for number, match in enumerate(matches, _FIRST_ORIGIN):
        near = _overlapping(lattice, match)
        twins = [n for n in near if (lattice.arcs["start"][n], lattice.arcs["end"][n]) == match[:2]]
        pinned = [n for n in twins if match.edit.action == "pin" and _spelled(lattice, n) == match.words]
        if match.settles:
            kept[near] = False
            kept[pinned] = True
        for n in pinned if traced else ():
            origins = lattice.arcs["origins"][n]
            origins[min((origins >= 0).sum(), MAX_ORIGINS - 1)] = number
        if not pinned and match.edit.action != "forbid":
            tags = int(lattice.arcs["tags"][min(twins, key=lattice.arcs["cost"].__getitem__)]) if twins else NOUN
            arcs = _new_arcs(lattice, match, target, traced)
            added += (arc._replace(origins=[number], tags=tags or NOUN) if traced else arc for arc in arcs)
    return _connected(lattice.select(np.flatnonzero(kept)).with_arcs(added), matches)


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
            for n in np.flatnonzero(
                (lattice.arcs["start"] <= match.start) & (lattice.arcs["end"] >= match.end)
            ).tolist():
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
            lattice = lattice.with_arcs([_arc(lattice, stuck, stuck + 1, [token] * (not is_forbidden), Kind.UNKNOWN)])
    ending = _reach(len(lattice.source), lattice.arcs[["end", "start"]].tolist()[::-1])
    useful = np.isin(lattice.arcs["start"], list(reached)) & np.isin(lattice.arcs["end"], list(ending))
    return lattice.select(np.flatnonzero(useful))


def _reach(origin: int, steps: Iterable[tuple[int, int]]) -> set[int]:
    reached = {origin}
    for one, other in steps:
        if one in reached:
            reached.add(other)
    return reached


def _priced(lattice: Lattice, weights: Mapping[str, float]) -> Lattice:
    lattice.arcs["cost"] = lattice.features @ np.array([weights.get(name, 0) for name in lattice.feature_names])
    return lattice


def _apart(matches: Iterable[Match]) -> list[Match]:
    kept: list[Match] = []
    for match in sorted(matches, key=lambda match: (match.start, -match.end)):
        if not kept or kept[-1].end <= match.start:
            kept.append(match)
    return kept


def _overlapping(lattice: Lattice, match: Match) -> list[int]:
    return np.flatnonzero((lattice.arcs["start"] < match.end) & (lattice.arcs["end"] > match.start)).tolist()


def _writes(translation: Translation, ban: Match) -> bool:
    parts = [part for part in translation.segments if part.start < ban.end and ban.start < part.end]
    return _contains(" ".join(part.target for part in parts), ban.words)


def _reads(translation: Translation, ban: Match) -> bool:
    """For a ban on one token, every arc that could break it has gone already."""
    parts = sorted(part for part in translation.segments if part.start < ban.end and ban.start < part.end)
    read = " ".join(word for part in parts for word in part.pivot.split())
    return ban.end - ban.start > 1 and f" {ban.edit.words} ".lower() in f" {read} ".lower()


def _has(lattice: Lattice, n: int, words: str) -> bool:
    return not words or f" {words} ".lower() in f" {_spelled(lattice, n)} ".lower()


def _spelled(lattice: Lattice, n: int) -> str:
    arc = lattice.arcs[n]
    return " ".join(" ".join(lattice.symbols.spell(arc["words"][: arc["length"]].tolist())).split())


def _contains(text: str, words: str) -> bool:
    """However they are spaced, but not inside a longer Latin word. Only an empty text contains no words."""
    if not (letters := "".join(words.split())):
        return not text.strip()
    pattern = " *".join(map(re.escape, letters))
    return bool(re.search(f"(?i)(?!(?<={_LATIN}){_LATIN}){pattern}(?!(?<={_LATIN}){_LATIN})", text))


def _keys(source: Language, tokens: Sequence[str]) -> list[str]:
    """A character model's key for a Latin word or a number is a placeholder, which would match any other."""
    keys = zip(tokens, source.keys(tokens), strict=True)
    return ["".join((token.lower() if key in characters.PLACEHOLDERS else key).split()) for token, key in keys]
