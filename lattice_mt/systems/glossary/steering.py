"""Applies a glossary to any system, and leaves the model as it is.

An edit holds wherever its source occurs. `editing` changes the lattice, and forbidden outputs are passed over.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from lattice_mt.dictionary.glossary import Edit
from lattice_mt.dictionary.glosses import DROP
from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Lattice
from lattice_mt.grammar.mistakes import suggestion
from lattice_mt.systems.glossary.editing import Match, edited, in_states, priced, through_cascade
from lattice_mt.systems.phrasal import PhrasalSystem
from lattice_mt.systems.translation import Cascaded, Segment, Stages, System, Translation
from lattice_mt.text import characters
from lattice_mt.text.languages import Language

_LATIN = "[a-zÀ-ɏḀ-ỿ]"
_DEPTHS = (30, 200, 1000)  # of the n-best lists in which to look for an output with no forbidden words


@dataclass(frozen=True)
class Steering:
    edits: Mapping[str, Sequence[Edit]]  # by the source's key; every prefix of a key is here too
    weights: Mapping[str, float]  # empty unless one was moved

    def stages(self, system: System, sentence: str) -> Stages:
        stages = system.stages(sentence)
        last = list(stages)[-1]
        matches = self.matches(system.source, stages[last].tokens)
        if isinstance(stages, Cascaded):
            return through_cascade(stages, matches, system.target) if matches else stages
        if not (matches or self.weights):
            return stages
        lattice = edited(stages[last], matches, system.target, traced=False)
        if not isinstance(system, PhrasalSystem):  # the tables' search reads the arcs' own costs
            lattice = priced(lattice, self.weights or weights_of(system))
        return {**stages, last: lattice}

    def search(self, system: System, lattice: Lattice, count: int, explain: bool) -> list[Translation]:
        """Phrases and runs of short arcs can spell forbidden words too, so outputs that have them are passed over."""
        bans = [match for match in self.matches(system.source, lattice.tokens) if match.edit.action == "forbid"]
        if not bans:
            return system.search(lattice, count, explain)
        for depth in (count, *(depth for depth in _DEPTHS if depth > count)):
            found = system.search(lattice, depth, True)
            if allowed := [one for one in found if not any(_writes(one, ban) or _reads(one, ban) for ban in bans)]:
                return allowed[:count]
        copies = []  # with nothing else to say, the source is copied
        for ban in (ban for ban in bans if _writes(found[0], ban)):
            text = system.source.join(lattice.tokens[ban.start : ban.end])
            copies.append(ban._replace(edit=Edit(text, DROP if _contains(text, ban.words) else text)))
        return system.search(
            edited(lattice, list(in_states(lattice, _apart(copies))), system.target, traced=False), count, explain
        )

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
    """A system's feature weights by name, which a glossary may change."""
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
        if word.startswith(" "):
            tokens = [" ", *tokens]
        if word.endswith(" "):
            tokens = [*tokens, " "]
        return [characters.SPACE if token == " " else token for token in tokens]

    return replace(system, decoder=replace(system.decoder, copy=copy))


def _apart(matches: Iterable[Match]) -> list[Match]:
    kept: list[Match] = []
    for match in sorted(matches, key=lambda match: (match.start, -match.end)):
        if not kept or kept[-1].end <= match.start:
            kept.append(match)
    return kept


def _touches(part: Segment, ban: Match) -> bool:
    return any(ban.start <= at < ban.end for at in part.places or range(part.start, part.end))


def _writes(translation: Translation, ban: Match) -> bool:
    parts = [part for part in translation.segments if _touches(part, ban)]
    return _contains(" ".join(part.target for part in parts), ban.words)


def _reads(translation: Translation, ban: Match) -> bool:
    """For a ban on one token, every arc that could break it has gone already."""
    parts = sorted(part for part in translation.segments if _touches(part, ban))
    read = " ".join(word for part in parts for word in part.pivot.split())
    return ban.end - ban.start > 1 and f" {ban.edit.words} ".lower() in f" {read} ".lower()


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
