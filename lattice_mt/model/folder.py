"""A model on disk: memory-mapped arrays, word lists, .fst files, and a model.json that lists them."""

import hashlib
import json
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pynini

from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.storage import cache_folder, replacing

FORMAT = 2
MANIFEST = "model.json"

Arrays = TypeVar("Arrays", bound=tuple)


@dataclass
class Folder:
    path: Path
    manifest: dict[str, Any]
    described: dict[str, dict[str, int]] = field(default_factory=dict)  # finished files, which need no second reading

    def array(self, name: str) -> np.ndarray:
        """A saved array, mapped read-only."""
        return np.asarray(np.load(self.path / f"{name}.npy", mmap_mode="r", allow_pickle=False))

    def arrays(self, name: str, kind: type[Arrays]) -> Arrays:
        """A named tuple of arrays."""
        return kind(*(self.array(f"{name}.{field}") for field in kind._fields))  # type: ignore[attr-defined]

    def symbols(self, name: str) -> Symbols:
        """A saved word list."""
        return Symbols(json.loads((self.path / f"{name}.json").read_bytes()))

    def fst(self, name: str) -> pynini.Fst:
        """A saved transducer."""
        return pynini.Fst.read(str(self.path / f"{name}.fst"))

    def save(self, name: str, value: Any) -> None:
        """Saves any of the four kinds of thing that the methods above load."""
        if isinstance(value, np.ndarray):
            with (self.path / f"{name}.npy").open("wb") as file:  # np.save would not say that the disk is full
                np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(value))
                # Linux caches a file in pieces as large as it was written in, and one look-up maps a whole piece.
                data = value.ravel("F" if value.flags.fnc else "C").view(np.uint8).data
                file.writelines(data[at : at + (1 << 16)] for at in range(0, len(data), 1 << 16))
        elif isinstance(value, Symbols):
            (self.path / f"{name}.json").write_text(json.dumps(list(value.words), ensure_ascii=False), "utf-8")
        elif isinstance(value, pynini.Fst):
            (self.path / f"{name}.fst").write_bytes(value.write_to_string())
        else:
            for part, array in value._asdict().items():
                self.save(f"{name}.{part}", array)


def open_folder(path: str | Path) -> Folder:
    """The model at `path`, with its manifest read and its arrays still on disk.

    Refuses a model whose files are not the ones that were saved, or hold an index that a kernel cannot trust.
    """
    folder = Folder(Path(path), _read_manifest(Path(path)))
    stamp = _stamp(folder)
    # Reading every byte would slow each start, so the cache remembers the files that have passed.
    with suppress(InputError):
        if (cache_folder() / "checked" / stamp).exists():
            return folder
    from lattice_mt.model.indexes import check_indexes

    for name, facts in folder.manifest["files"].items():
        if describe_file(folder.path / name)["crc32"] != facts["crc32"]:
            raise InputError("this file of the model was altered; copy the model again, or train", folder.path / name)
    check_indexes(folder.path, folder.manifest["files"], _dictionary_count(folder))
    _remember(stamp)
    return folder


@contextmanager
def creating_folder(path: str | Path, manifest: dict[str, Any], work: Path | None = None) -> Iterator[Folder]:
    """Yields an empty model to fill. It replaces the model at `path` in one step, and only if all goes well."""
    check_replaceable(Path(path))
    with replacing(path, work) as draft:
        draft.mkdir()
        folder = Folder(draft, {"format": FORMAT, **manifest})
        yield folder
        folder.manifest["files"] = {
            file.name: folder.described.get(file.name) or describe_file(file) for file in sorted(draft.iterdir())
        }
        (draft / MANIFEST).write_text(json.dumps(folder.manifest, ensure_ascii=False, indent=2) + "\n", "utf-8")
        check_replaceable(Path(path))
    vouch_for(path, folder.manifest)


def vouch_for(path: str | Path, manifest: dict[str, Any]) -> None:
    """Spares a model that we have just saved the checks of its first opening."""
    with suppress(InputError):  # another run may have replaced it already
        _remember(_stamp(Folder(Path(path), manifest)))


def describe_input(role: str, files: Sequence[str | Path], licence: str | None, summary: str) -> dict[str, Any]:
    """The manifest's record of one thing that a model was made from: its role, files, checksum and licence."""
    digest = hashlib.sha256()
    regular = all(Path(file).is_file() for file in files)  # a pipe cannot be read twice
    for file in files if regular else ():
        for block in _blocks(Path(file)):
            digest.update(block)
    names = " + ".join(Path(file).name for file in files)
    checksum = digest.hexdigest() if regular else None
    return {"role": role, "name": names, "sha256": checksum, "licence": licence or "not stated", "summary": summary}


def _stamp(folder: Folder) -> str:
    """A name for the model as it is now, which changes if any of its files does."""
    stamp, listed = hashlib.sha256(bytes(folder.path.resolve())), folder.manifest["files"]
    for name, facts in listed.items():
        file = folder.path / name
        if not file.is_file() or (status := file.stat()).st_size != facts["bytes"]:
            raise InputError("this file of the model is missing or cut short; copy the model again, or train", file)
        stamp.update(f"{name} {facts['crc32']} {status.st_ino} {status.st_ctime_ns}".encode(errors="replace"))
    for name in os.listdir(folder.path):
        if name.endswith((".npy", ".fst")) and name not in listed and not name.startswith("."):
            cause = f"{MANIFEST} does not list this file; move it, or copy the model again"
            raise InputError(cause, folder.path / name)
    stamp.update(b"+" * _dictionary_count(folder))
    return stamp.hexdigest()


def _dictionary_count(folder: Folder) -> int:
    match folder.manifest:
        case {"dictionary": {"names": list(names)}}:
            return len(names)
    return 0


def _remember(stamp: str) -> None:
    with suppress(InputError, OSError):
        (cache_folder() / "checked").mkdir(exist_ok=True)
        (cache_folder() / "checked" / stamp).touch()


def _read_manifest(path: Path) -> dict[str, Any]:
    if not (path / MANIFEST).is_file():
        raise InputError(f"no model here (no {MANIFEST}); make one with `lattice-mt train --out`", path)
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        if manifest["format"] > FORMAT:
            cause = f"the model has format {manifest['format']}, and this release reads up to {FORMAT}"
            raise InputError(f"{cause}; upgrade lattice-mt", path)
        if not all({"bytes", "crc32"} <= set(facts) for facts in manifest["files"].values()):
            raise ValueError
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        line = getattr(error, "lineno", None)
        raise InputError("this is not a model's manifest; mend it, or train again", path / MANIFEST, line) from None
    return manifest


def check_replaceable(path: Path) -> None:
    """Raises `InputError` unless `path` is free, an empty folder, or a model and nothing more."""
    if not path.exists():
        return
    if not path.is_dir():
        raise InputError("this is a file; give --out the name of a folder", path)
    ours = {MANIFEST, *_read_manifest(path)["files"]} if (path / MANIFEST).exists() else set()
    if others := sorted(file.name for file in path.iterdir() if file.name not in ours):
        raise InputError(f"it holds {others[0]}, which is no part of a model; move that, or give another --out", path)


def describe_file(path: Path) -> dict[str, int]:
    """A file's size and checksum, as a manifest lists them."""
    checksum = 0
    for block in _blocks(path):
        checksum = zlib.crc32(block, checksum)
    return {"bytes": path.stat().st_size, "crc32": checksum}


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            yield block
