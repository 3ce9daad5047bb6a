"""Training that can be killed, and goes on from its last finished stage when it is run again.

A run works in a hidden folder beside the model, which goes when the model is saved. A finished stage is a numbered
folder in there. Its key is a hash of all that it was given and of the key before, so a change redoes all that follows.
"""

import errno
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import is_dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.model.folder import Folder, check_replaceable, creating_folder, describe_file, vouch_for
from lattice_mt.progress import log
from lattice_mt.storage import replacing, shipped, try_lock
from lattice_mt.text.corpus import Sentences

_RECORD = "stage.json"
_KINDS = {"Sentences": Sentences, "Links": Links}


class Run:
    def __init__(self, folder: Folder, work: Path) -> None:
        self.folder, self.work, self.begun, self.key = folder, work, 0, _installation()

    def once(self, name: str, given: list[Any], make: Callable[[], Any]) -> Any:
        """What `make` returns, or what it returned in an earlier run, with what it added to the folder and manifest.

        `given` is all that it reads, but for the work of earlier stages. It may return `Sentences`, `Links`, what JSON
        holds, or a tuple of those, and arrays come back mapped. It must not change an earlier stage's files.
        """
        self.key = _digest([self.key, name, *given])
        place, self.begun = self.work / str(self.begun), self.begun + 1
        if record := _intact(place, self.key):
            log.info("%s: kept from an earlier run", name)
            for file in record["model"]:
                _link(place / file, self.folder.path / file)
                self.folder.described[file] = record["files"][file]
            self.folder.manifest |= record["manifest"]
            return _loaded(place, record["result"])
        for stale in _stages(self.work):
            if int(stale.name) >= int(place.name):
                shutil.rmtree(stale)
        files, manifest = set(self.folder.path.iterdir()), deepcopy(self.folder.manifest)
        result = make()
        changes = {key: value for key, value in self.folder.manifest.items() if manifest.get(key) != value}
        saved = self._keep(place, result, set(self.folder.path.iterdir()) - files, changes)
        return _loaded(place, saved)

    def _keep(self, place: Path, result: Any, files: set[Path], manifest: dict[str, Any]) -> Any:
        with replacing(place) as draft:
            draft.mkdir()
            for file in files:
                _link(file, draft / file.name)
            saved = _saved(Folder(draft, {}), "result", result)
            facts = {file.name: describe_file(file) for file in draft.iterdir()}
            names = [file.name for file in files]
            record = {"key": self.key, "files": facts, "model": names, "manifest": manifest, "result": saved}
            (draft / _RECORD).write_text(json.dumps(record), "utf-8")
        self.folder.described |= {name: facts[name] for name in names}
        return saved


@contextmanager
def resumable(out: str | Path, manifest: dict[str, Any]) -> Iterator[Run]:
    """`creating_folder`, but the finished stages outlive a failure."""
    check_replaceable(Path(out))
    with _working_folder(out) as work:
        is_fresh, run = not _stages(work), None
        try:
            with creating_folder(out, manifest, work) as folder:
                yield (run := Run(folder, work))
        except BaseException as error:
            between_stages = run and run.begun == len(_stages(work))  # which is when the inputs are read
            if not _stages(work) or (is_fresh and between_stages and isinstance(error, InputError)):
                shutil.rmtree(work, ignore_errors=True)
            else:
                log.info("the finished stages are kept in %s, and the same command goes on from them", work)
            if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise InputError("no room to write the model; free some disk space, and run this again", out) from None
            raise
        shutil.rmtree(work, ignore_errors=True)
        vouch_for(out, folder.manifest)  # again, since losing a hard link counts as a change to a file


@contextmanager
def _working_folder(out: str | Path) -> Iterator[Path]:
    """Ours alone, and cleared of whatever a killed run left unfinished."""
    target = Path(out).resolve()
    work = target.with_name(f".{target.name}.training")
    try:
        work.mkdir(parents=True, exist_ok=True)
        lock = (work / "lock").open("a")
    except OSError as error:
        raise InputError(f"cannot write there ({error.strerror}); choose another place", out) from None
    with lock:
        if not try_lock(lock):
            raise InputError("another run is training this model; wait for it, or give another --out", out)
        for unfinished in work.glob(".*"):
            shutil.rmtree(unfinished, ignore_errors=True)
        yield work


def _stages(work: Path) -> list[Path]:
    return list(work.glob("[0-9]"))


def _intact(place: Path, key: str) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((place / _RECORD).read_bytes())
        if record["key"] == key and all(describe_file(place / name) == own for name, own in record["files"].items()):
            return record
    return None


def _link(file: Path, copy: Path) -> None:
    try:
        os.link(file, copy)
    except OSError:  # the file system has no hard links
        shutil.copyfile(file, copy)


def _saved(folder: Folder, name: str, value: Any) -> Any:
    """Saves the arrays in `value`, and returns the rest as JSON."""
    if isinstance(value, np.ndarray):
        folder.save(name, value)
        return {"array": name}
    if isinstance(value, Sentences | Links):
        fields = value._asdict() if isinstance(value, Links) else vars(value)
        return {type(value).__name__: _saved(folder, name, tuple(fields.values()))}
    if isinstance(value, tuple):
        return {"tuple": [_saved(folder, f"{name}.{n}", part) for n, part in enumerate(value)]}
    return {"plain": value}


def _loaded(place: Path, saved: dict[str, Any]) -> Any:
    ((kind, value),) = saved.items()
    if kind == "array":
        return np.asarray(np.load(place / f"{value}.npy", mmap_mode="c", allow_pickle=False))
    if kind == "tuple":
        return tuple(map(partial(_loaded, place), value))
    return value if kind == "plain" else _KINDS[kind](*_loaded(place, value))


def _digest(values: list[Any]) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return str(value.dtype), value.shape, hashlib.sha256(value.ravel().view(np.uint8).data).hexdigest()
        if isinstance(value, Symbols):
            return value.words
        if isinstance(value, Path):
            return value.name
        return vars(value) if is_dataclass(value) else value.item()

    digest, encode = hashlib.sha256(), json.JSONEncoder(check_circular=False, default=plain).encode
    for value in values:  # a corpus goes a little at a time, or its JSON would double the memory
        parts = (value[n : n + 64] for n in range(0, len(value), 64)) if isinstance(value, list) else [value]
        for part in parts:
            digest.update(encode(part).encode())
        digest.update(b"\n")
    return digest.hexdigest()


def _installation() -> str:
    """Changes with any edit or upgrade of our code, grammars or data."""
    code = Path(__file__).parents[1].rglob("*.py")
    files = sorted({*code, *shipped("grammars").rglob("*.*"), *shipped("data").rglob("*.*")})
    return _digest([[(file, (status := file.stat()).st_size, status.st_mtime_ns) for file in files]])
