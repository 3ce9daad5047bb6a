"""What the Python API forgives in its arguments."""

from os import PathLike
from typing import Any


def listed(values: Any) -> Any:
    """A lone string or path, where several were expected, as a list of one. Python would read it letter by letter."""
    return [values] if isinstance(values, str | PathLike) else values
