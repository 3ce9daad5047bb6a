"""What the Python API forgives in its arguments."""

from collections.abc import Iterable
from os import PathLike
from typing import Any, TypeVar

T = TypeVar("T")


def listed(values: Iterable[T] | T) -> Any:
    """A lone string or path, where several were expected, as a list of one. Python would read it letter by letter."""
    return [values] if isinstance(values, str | PathLike) else values
