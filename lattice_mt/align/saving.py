"""A trained aligner as one file: a NumPy archive, whose checksums catch damage, with a manifest in JSON."""

import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np

from lattice_mt.align.joint import JointModel
from lattice_mt.align.tree_model import TreeModel
from lattice_mt.align.words import WORD_MODELS, Aligner, Directions
from lattice_mt.errors import InputError
from lattice_mt.storage import replacing

FORMAT = 1
_PARAMETERS = dict.fromkeys(WORD_MODELS, Directions) | {"joint": JointModel, "tree": TreeModel}


def save_aligner(aligner: Aligner, path: str | Path) -> None:
    manifest = {"format": FORMAT, "model": aligner.model, "words": [aligner.source_words, aligner.target_words]}
    arrays: dict[str, Any] = dict(_flattened("model", aligner.parameters))
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8), **arrays)


def load_aligner(path: str | Path) -> Aligner:
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            manifest = json.loads(archive["manifest"].tobytes())
            if manifest["format"] <= FORMAT:
                source, target = manifest["words"]
                return Aligner(
                    manifest["model"], source, target, _built(_PARAMETERS[manifest["model"]], "model", archive)
                )
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError("this is not a saved aligner, or it is damaged; make one with `align --save`", path) from None
    raise InputError(f"it has format {manifest['format']}, and this release reads {FORMAT}; upgrade lattice-mt", path)


def _flattened(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, np.ndarray):
        yield name, value
    elif value is not None:
        for field, part in value._asdict().items():
            yield from _flattened(f"{name}.{field}", part)


def _built(kind: Any, name: str, archive: Mapping[str, np.ndarray]) -> Any:
    """The inverse of `_flattened`, going by the annotations of the named tuples."""
    if kind is np.ndarray:
        return archive[name]
    if type(None) in get_args(kind):
        return _built(get_args(kind)[0], name, archive) if any(key.startswith(name) for key in archive) else None
    return kind(*(_built(part, f"{name}.{field}", archive) for field, part in get_type_hints(kind).items()))
