"""Mistakes in a grammar, with the place that an editor can jump to."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

from lattice_mt.errors import InputError


class Place(NamedTuple):
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class GrammarError(InputError):
    """`cause` says what is wrong at `place`, and what to try. Lines and columns count from 1."""

    def __init__(self, cause: str, place: Place) -> None:
        super().__init__(cause, str(place))
        self.cause, self.place = cause, place

    def __reduce__(self) -> tuple[type, tuple[str, Place]]:  # so that it can come back from a worker process
        return type(self), (self.cause, self.place)


def too_large(name: str, limit: str, place: Place) -> GrammarError:
    advice = "look for a long run of . after a *, or for parts that repeat each other, and simplify them"
    return GrammarError(f"{name} needs over {limit}; {advice}", place)


def suggestion(word: str, known: Iterable[str], otherwise: str) -> str:
    """Advice for a message: to try the `known` name that is closest to `word`, or `otherwise` if none is close."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    return f"did you mean {by_lower_case[close[0]]}?" if close else otherwise
