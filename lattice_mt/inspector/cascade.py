"""One sentence's way through a translator: each stage as a picture, and what ties its arcs to the output."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lattice_mt.dictionary.glossary import Edit
from lattice_mt.dictionary.glosses import DROP
from lattice_mt.fst.drawing import lattices, structures
from lattice_mt.fst.drawing.shapes import to_svg
from lattice_mt.fst.lattice import Arc, Lattice
from lattice_mt.inspector.ribbons import lay_out_output
from lattice_mt.systems.glossary.steering import weights_of
from lattice_mt.systems.phrasal import PhrasalSystem
from lattice_mt.systems.translation import Segment, Stages, Translation, pick_stage
from lattice_mt.systems.translator import Translator

PHRASES, OUTPUT = "phrases", "output"  # two more stages, which the search makes
STRUCTURE = "structure"  # and one that is no lattice, before the first that is in order
_LIST_FOR_PHRASES = 40
_BONUS = 1000.0  # for each token, so that the bold path keeps to the arcs that the output grew from


class Run(NamedTuple):
    translator: Translator
    stages: Stages
    nbest: list[Translation]

    @property
    def searched(self) -> Lattice:
        return pick_stage(self.stages)

    @property
    def stage_names(self) -> list[str]:
        later = [PHRASES, OUTPUT] if isinstance(self.translator.system, PhrasalSystem) else [OUTPUT]
        unordered = [name for name, lattice in self.stages.items() if not lattice.layout]
        ordered = list(self.stages)[len(unordered) :]
        return [*unordered, *[STRUCTURE] * bool(ordered), *ordered, *later]

    @property
    def usual_stage(self) -> str:
        """The searched lattice, unless it has only one path and so nothing to show."""
        is_plain = len(self.searched) == len(self.searched.best_path()) and len(self.stages) == 1
        return PHRASES if is_plain and PHRASES in self.stage_names else list(self.stages)[-1]


class View(NamedTuple):
    svg: str
    arcs: dict[int, dict[str, Any]]  # those in the picture, by number


def run_sentence(translator: Translator, sentence: str, count: int) -> Run | None:
    """None if the sentence has no tokens."""
    stages = translator.stages(sentence)
    searched = pick_stage(stages)
    return Run(translator, stages, translator.search(searched, count, True)) if searched.source else None


def view_stage(run: Run, stage: str, chosen: Translation, most: int | None = None) -> View:
    """In the picture, `data-segment` on an arc is the number of the segment of `chosen` that it led to."""
    if stage == OUTPUT:
        return View(to_svg(lay_out_output(run.searched, chosen.segments)), {})
    if stage == PHRASES:
        return _view_phrases(run, chosen, most)
    if stage == STRUCTURE:
        return View(to_svg(structures.lay_out(chosen.structure)), {})
    lattice = run.stages[stage]
    led_to = _ancestors(lattice, run.searched, chosen.segments)
    favoured = lattice.arcs.copy()
    for n, (_, likeness) in led_to.items():
        favoured["cost"][n] -= _BONUS * likeness * (favoured["end"][n] - favoured["start"][n])
    shown = lattices.choose(lattice, most, replace(lattice, arcs=favoured).best_path())
    marks = {n: {"data-segment": led_to[n][0]} for n in shown.best if n in led_to}
    arcs = {n: _describe(run, lattice, arc) for card in shown.cards for n, arc in card.arcs.items()}
    return View(to_svg(lattices.lay_out(lattice, shown, marks, "leads to the output" if marks else "best path")), arcs)


def feature_weights(run: Run) -> dict[str, float]:
    steering = run.translator.steering
    weights = (steering and steering.weights) or weights_of(run.translator.system)
    return {name: weights.get(name, 1.0) for name in run.nbest[0].features}


def pieces(translation: Translation) -> list[tuple[str, int | None]]:
    """The text, cut up by the segment that wrote each piece. What lies between them, such as a space, has none."""
    text, at, found = translation.text, 0, list[tuple[str, int | None]]()
    for number, segment in enumerate(translation.segments):
        start = end = len(text) - len(text[at:].lstrip())
        for letter in "".join(segment.target.split()):  # joining may have changed the spaces and the first capital
            end = len(text) - len(text[end:].lstrip())
            end += text[end : end + 1].lower() == letter.lower()
        if text[start:end].strip():
            found += [(text[at:start], None), (text[start:end], number)]
            at = end
    return [piece for piece in (*found, (text[at:], None)) if piece[0]]


def _view_phrases(run: Run, chosen: Translation, most: int | None) -> View:
    """Every phrase of the best few translations. Its cost is how far the best one that has it falls behind."""
    listed = run.translator.search(run.searched, max(_LIST_FOR_PHRASES, len(run.nbest)), True)
    phrases: dict[tuple[int, int, str, str], tuple[Segment, float]] = {}
    for translation in [*listed, chosen]:
        for part in translation.segments:
            phrases.setdefault(_identity(part), (part, translation.cost - listed[0].cost))
    ordered = sorted(phrases.values(), key=lambda phrase: phrase[0].states[0])
    numbers = {_identity(part): n for n, (part, _) in enumerate(ordered)}
    arcs = [Arc(*part.states, [_phrase_label(part)], cost) for part, cost in ordered]
    lattice = replace(Lattice.from_arcs(run.searched.source, arcs), layout=run.searched.layout)
    marks = {numbers[_identity(part)]: {"data-segment": k} for k, part in enumerate(chosen.segments)}
    shown = lattices.choose(lattice, most, sorted(marks))
    described = {n: _describe_phrase(*ordered[n]) for card in shown.cards for n in card.arcs}
    return View(to_svg(lattices.lay_out(lattice, shown, marks, "in the output")), described)


def _identity(part: Segment) -> tuple[int, int, str, str]:
    return *part.states, part.pivot, part.target


def _phrase_label(part: Segment) -> str:
    return f"{part.pivot or DROP} → {part.target or DROP}" if part.has_pivot else part.target or DROP


def _describe_phrase(part: Segment, cost: float) -> dict[str, Any]:
    words = part.target or DROP
    edits = {"pin": Edit(part.source, words, "term"), "forbid": Edit(part.source, words, "forbid")}
    facts = {"kind": "phrase", "cost": round(cost, 3), "features": {}, "origins": list(part.origins)}
    return _arc_json(*part.states, part.source, _phrase_label(part), edits if part.source else {}) | facts


def _describe(run: Run, lattice: Lattice, arc: Arc) -> dict[str, Any]:
    places = lattice.covered(arc.start, arc.end)
    source = run.translator.system.source.join([lattice.tokens[at] for at in places])
    words = " ".join(arc.words).strip() or DROP
    # A stage whose arcs have no features only cuts up the source, and so offers no choice of words.
    gloss = _gloss_of(run, places, arc) if lattice.layout else words
    edits = {
        action: Edit(source, gloss, action)
        for action in ("pin", "forbid")
        if lattice.feature_names and source and gloss
    }
    values = {name: round(value, 4) for name, value in zip(lattice.feature_names, arc.features, strict=True) if value}
    kind = lattices.LOOKS[arc.kind][0] if arc.kind in lattices.LOOKS else arc.kind.name.lower()
    origins = list(dict.fromkeys(map(lattice.describe, arc.origins)))
    facts = {"kind": kind, "cost": round(arc.cost, 3), "features": values, "origins": origins}
    return _arc_json(arc.start, arc.end, source, words, edits) | facts


def _gloss_of(run: Run, places: Sequence[int], arc: Arc) -> str:
    """What an ordered arc said before, since that is what an edit names. Nothing, if the order grammar made it."""
    before = [lattice for lattice in run.stages.values() if not lattice.layout][-1]
    span = (before.arcs["start"] == min(places, default=-1)) & (before.arcs["end"] == max(places, default=-1) + 1)
    for own in map(before.arc, np.flatnonzero(span).tolist()):
        if own.origins == arc.origins[: len(own.origins)] and (own.origins or own.words == arc.words):
            return " ".join(own.words).strip() or DROP
    return ""


def _arc_json(start: int, end: int, source: str, words: str, edits: Mapping[str, Edit]) -> dict[str, Any]:
    return {"start": start, "end": end, "source": source, "words": words, "edits": dict(edits)}


def _ancestors(lattice: Lattice, searched: Lattice, segments: Sequence[Segment]) -> dict[int, tuple[int, float]]:
    """The arcs of a stage that the output may have grown from: for each, its segment and how sure that is."""
    found = {}
    for number, segment in enumerate(segments):
        states = segment.states if searched.layout else segment[:2]
        for used in _arcs_read(searched, *states, segment.pivot.split()) or ():
            if searched.layout and not lattice.layout:
                places = searched.covered(used.start, used.end)
                used = used._replace(start=min(places, default=0), end=max(places, default=-1) + 1)
            for n, likeness in _likenesses(lattice, used):
                found[n] = number, likeness
    return found


def _likenesses(lattice: Lattice, used: Arc) -> Iterator[tuple[int, float]]:
    for n in np.flatnonzero((lattice.arcs["start"] >= used.start) & (lattice.arcs["end"] <= used.end)).tolist():
        arc = lattice.arc(n)
        shared = len(set(arc.words) & set(used.words)) / max(len({*arc.words, *used.words}), 1)
        if arc[:3] == used[:3]:
            yield n, 3 + (arc.origins == used.origins)
        elif not lattice.feature_names:
            yield n, 0.001  # any way of cutting up the source will do
        elif set(arc.origins) <= set(used.origins) and (arc.origins or shared):
            yield n, 1 + shared


def _arcs_read(lattice: Lattice, start: int, end: int, words: list[str]) -> list[Arc] | None:
    """The cheapest run of arcs that spells `words` over a span."""
    best: dict[tuple[int, int], tuple[float, list[Arc]]] = {(start, 0): (0.0, [])}
    for n in np.flatnonzero((lattice.arcs["start"] >= start) & (lattice.arcs["end"] <= end)).tolist():
        arc = lattice.arc(n)
        own = " ".join(arc.words).split()
        for (state, done), (cost, path) in list(best.items()):
            goal = arc.end, done + len(own)
            fits = state == arc.start and words[done : goal[1]] == own
            if fits and (goal not in best or cost + arc.cost < best[goal][0]):
                best[goal] = cost + arc.cost, [*path, arc]
    return best[end, len(words)][1] if (end, len(words)) in best else None
