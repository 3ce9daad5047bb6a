"""What every system gives back, and what it must offer to be used by a `Translator`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from lattice_mt.errors import InputError
from lattice_mt.fst.lattice import Lattice
from lattice_mt.fst.layout import Structure
from lattice_mt.text.languages import Language

Stages = Mapping[str, Lattice]  # a sentence's lattice after each step of a cascade; the last is the one to search


class Cascaded(dict[str, Lattice]):
    """Stages that keep the steps between them, so that a glossary can edit the last of `first` and take them again."""

    def __init__(
        self,
        first: Stages,
        steps: Mapping[str, Callable[[Lattice], Lattice]],
        weights: Mapping[str, float],
        skipped: Mapping[str, str] = {},
    ) -> None:
        super().__init__(first)
        self.skipped = skipped  # for each step that this cascade has no use for, the stage that it would leave as it is
        self.steps, self.weights = steps, weights  # the weights price the arcs
        for name, step in steps.items():
            self[name] = step(pick_stage(self))

    def __missing__(self, name: str) -> Lattice:
        return self[self.skipped[name]]


class Segment(NamedTuple):
    """One piece of the output, and the reason for it."""

    start: int  # in source tokens
    end: int
    source: str
    pivot: str  # the lattice's words
    target: str
    origins: Sequence[str] = ()  # the dictionary lines and rules behind it
    places: Sequence[int] = ()  # of its source tokens, which leave gaps where the order has brought them together
    states: tuple[int, int] = (0, 0)  # where it begins and ends in the lattice that was searched

    @property
    def has_pivot(self) -> bool:
        """Whether the lattice's words say more than the source does. A character model's are the source again."""
        pivot, source = ("".join(text.lower().split()) for text in (self.pivot, self.source))
        return pivot != source and not any(mark in pivot for mark in ("<sp>", "<word", "<number"))

    def moved(self, by: int) -> "Segment":
        """The same piece, in a text that has this many more tokens before it."""
        return self._replace(start=self.start + by, end=self.end + by, places=[at + by for at in self.places])


class Translation(NamedTuple):
    text: str
    cost: float
    features: Mapping[str, float] = {}  # this and the segments are there only if an explanation was asked for
    segments: Sequence[Segment] = ()  # in output order
    structure: Structure = Structure()  # of the source, if it was put in order

    def as_json(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "cost": round(self.cost, 4),
            "features": {name: round(value, 4) for name, value in self.features.items()},
            "segments": [segment._asdict() for segment in self.segments],
            "structure": [word._asdict() for word in self.structure.words],
        }


class System(Protocol):
    @property
    def source(self) -> Language: ...

    @property
    def target(self) -> Language: ...

    def stages(self, sentence: str) -> Stages: ...

    def search(self, lattice: Lattice, count: int, explain: bool) -> list[Translation]:
        """From one to `count` translations, best first."""


def pick_stage(stages: Stages, stage: str | None = None) -> Lattice:
    """The lattice of the stage with this name; by default the last, which is searched."""
    if stage is not None and stage not in stages and stage not in getattr(stages, "skipped", ()):
        raise InputError(f"no stage is called {stage!r} here; choose from {', '.join(stages)}")
    return stages[stage or list(stages)[-1]]
