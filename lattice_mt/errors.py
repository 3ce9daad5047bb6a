"""The one error that users are meant to see."""

from os import PathLike


class InputError(ValueError):
    """Input that we cannot use. The message is one line: where, what is wrong, and what to do next."""

    def __init__(self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None) -> None:
        place = ":".join(str(part) for part in (path, line) if part is not None)
        super().__init__(f"{place}: {cause}" if place else cause)
