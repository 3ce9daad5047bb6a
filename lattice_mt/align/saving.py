"""A trained aligner as one file: a NumPy archive, whose checksums catch damage, with a manifest in JSON."""

import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np

from lattice_mt.align.aligner import WORD_MODELS, Aligner, Directions
from lattice_mt.align.trees.model import COMMON_WORDS, Terms, TreeModel
from lattice_mt.align.trees.phrases import MAX_PHRASE
from lattice_mt.align.trees.search import CONTEXTS, RELATIONS
from lattice_mt.align.words.classes import CLASSES
from lattice_mt.align.words.fertility import MAX_FERTILITY, PLACEMENTS
from lattice_mt.align.words.hmm import JUMPS
from lattice_mt.align.words.ibm import DISTANCES, Directed
from lattice_mt.align.words.joint import JointModel
from lattice_mt.align.words.pairs import PairValues
from lattice_mt.errors import InputError
from lattice_mt.storage import replacing

FORMAT = 1
_PARAMETERS = dict.fromkeys(WORD_MODELS, Directions) | {"joint": JointModel, "tree": TreeModel}


def save_aligner(aligner: Aligner, path: str | Path) -> None:
    """Writes an aligner as one .npz file, with no pickle."""
    manifest = {"format": FORMAT, "model": aligner.model, "words": [aligner.source_words, aligner.target_words]}
    arrays: dict[str, Any] = dict(_flattened("model", aligner.parameters))
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8), **arrays)


def load_aligner(path: str | Path) -> Aligner:
    """The aligner that `save_aligner` wrote. A damaged or newer file is an `InputError`."""
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            manifest = json.loads(archive["manifest"].tobytes())
            if manifest["format"] <= FORMAT:
                source, target = manifest["words"]
                parameters = _built(_PARAMETERS[manifest["model"]], "model", archive)
                return _checked(Aligner(manifest["model"], source, target, parameters))
    except (FileNotFoundError, PermissionError):
        raise
    except (ValueError, KeyError, TypeError, EOFError, OSError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise InputError("this is not a saved aligner, or it is damaged; make one with `align --save`", path) from None
    raise InputError(f"it has format {manifest['format']}, and this release reads {FORMAT}; upgrade lattice-mt", path)


def is_saved_aligner(path: str | Path) -> bool:
    """Whether a file looks like one that `save_aligner` wrote. Its arrays are not checked."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "manifest.npy" in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return False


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


def _checked(aligner: Aligner) -> Aligner:
    """Raises ValueError unless every table has the shape, and every id the range, that the kernels take on trust."""
    name, source, target, model = aligner
    for words in (source, target):
        if not (isinstance(words, list) and len({word for word in words if isinstance(word, str)}) == len(words)):
            raise ValueError
    if isinstance(model, Directions):
        if not any(model):
            raise ValueError
        for directed, sizes in zip(model, ((len(source), len(target)), (len(target), len(source))), strict=True):
            if directed:
                _check_directed(name, directed, *sizes)
    else:
        _check_joint(model if isinstance(model, JointModel) else model.words, len(source), len(target))
    if isinstance(model, TreeModel):
        for phrases, words in ((model.source_phrases, source), (model.target_phrases, target)):
            _check(phrases, (max(len(phrases), 1), MAX_PHRASE), "i", -1, len(words))
        _check_pairs(model.pairs, len(model.source_phrases), len(model.target_phrases))
        _check(model.relations, (2 * (COMMON_WORDS + 1), CONTEXTS * RELATIONS))
        _check(model.terms, (len(Terms._fields),), "b")
    return aligner


def _check_directed(name: str, model: Directed, sources: int, targets: int) -> None:
    _check_pairs(model.translation, sources, targets)
    _check(model.null, (targets,))
    _check(model.diagonal, (2 * DISTANCES + 1,))
    _check(model.jumps, (JUMPS,))
    _check(model.fertility, (sources, MAX_FERTILITY + 1))
    _check(model.insertion, (), end=1)
    _check(model.placement, PLACEMENTS if name in ("ibm4", "ibm5") else (1, 1, 1))
    _check(model.source_classes, (sources,), "i", end=CLASSES)
    _check(model.target_classes, (targets,), "i", end=CLASSES)


def _check_joint(model: JointModel, sources: int, targets: int) -> None:
    _check_pairs(model.pairs, sources, targets)
    for counts, size in ((model.source, sources), (model.target, targets)):
        for table, shape in zip(counts, ((size,), (size,), (size, JUMPS), (size + 1, JUMPS)), strict=True):
            _check(table, shape)


def _check_pairs(pairs: PairValues, sources: int, targets: int) -> None:
    _check(pairs.values, (pairs.values.size,))
    _check(pairs.sources, pairs.values.shape, "i", end=sources)
    _check(pairs.targets, pairs.values.shape, "i", end=targets)


def _check(array: np.ndarray, shape: tuple[int, ...], kind: str = "f", least: int = 0, end: float = 1e15) -> None:
    is_plain = array.dtype.kind == kind and array.dtype in (np.float32, np.float64, np.int32, np.int64, np.bool_)
    if not (is_plain and array.shape == shape and np.all((least <= array) & (array < end))):
        raise ValueError
