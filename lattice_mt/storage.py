"""Where our files live, and how they are written so that nothing is ever half-written."""

import ctypes
import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from lattice_mt.errors import InputError


def shipped(name: str) -> Path:
    """A file or folder under `grammars/` or `data/`, in a wheel or in a checkout."""
    package = Path(__file__).parent
    return (package / "shipped" if (package / "shipped").is_dir() else package.parent) / name


def cache_folder() -> Path:
    """The user's cache folder, or LATTICE_MT_CACHE, made if need be. One that cannot be is an `InputError`."""
    import platformdirs

    folder = Path(os.environ.get("LATTICE_MT_CACHE") or platformdirs.user_cache_dir("lattice-mt"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{error.strerror}; set LATTICE_MT_CACHE to a folder that you can write to", folder) from None
    return folder


@contextmanager
def replacing(path: str | Path, work: Path | None = None) -> Iterator[Path]:
    """Yields a scratch path. The file or folder made there takes the place of `path` if the block ends well.

    It lies beside `path`, or else in the folder `work`, which must be on the same disk.
    """
    if Path(path).is_char_device() or Path(path).is_fifo():  # such as /dev/stdout, which must stay what it is
        yield Path(path)
        return
    target = Path(path).resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name}.", dir=work or target.parent))
    except OSError as error:
        raise InputError(f"cannot write there ({error.strerror}); choose another place", path) from None
    try:
        draft = scratch / target.name
        yield draft
        if draft.is_dir() and target.is_dir():
            _swap_folders(draft, target)
        elif target.is_dir():
            raise InputError("this is a folder; give the name of a file", path)
        else:
            draft.replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def try_lock(file: IO[str]) -> bool:
    """Takes a file's lock without waiting, until the file is closed. Returns False if another process has it."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # some network file systems have no locks, and there we go on without
        return not isinstance(error, BlockingIOError)
    return True


def _swap_folders(new: Path, old: Path) -> None:
    """A rename cannot overwrite a folder, but Linux can exchange two in one step."""
    current_folder, exchange = -100, 2
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    if rename and rename(current_folder, bytes(new), current_folder, bytes(old), exchange) == 0:
        return
    aside = new.with_name(new.name + ".old")
    try:
        old.rename(aside)
        new.rename(old)
    finally:
        if not old.exists():
            aside.rename(old)
