"""What banded EM learnt, as a character model's folder keeps it, and the bands that it finds in new texts."""

from typing import NamedTuple

import numpy as np

from lattice_mt.align.documents.anchors import following_bands
from lattice_mt.align.documents.banded import Direction, band_posteriors, fold
from lattice_mt.align.documents.pairing import BandModel, find_paths, straight_bands
from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.model.folder import Folder
from lattice_mt.model.records import SAVED_CHANCE
from lattice_mt.text import characters
from lattice_mt.text.corpus import number_words

_LEAST_SAVED = 1e-4


class BandGrids(NamedTuple):
    """Posteriors as [target, source], over tokens. Each row sums to one."""

    straight: np.ndarray  # in the paper's band
    following: np.ndarray  # in the band that follows the anchors
    source: list[str]
    target: list[str]


def save_band_model(learnt: BandModel, folder: Folder) -> None:
    """Saves both directions' alphabets and probabilities in a model's folder, but for the smallest."""
    for side, alphabet, table in zip(("source", "target"), *learnt, strict=True):
        made, given = np.nonzero(table >= _LEAST_SAVED)
        folder.save(f"band.{side}", Symbols(alphabet))
        saved = np.rec.fromarrays([made, given, table[made, given]], SAVED_CHANCE)
        folder.save(f"band.from_{side}", saved.view(np.ndarray))


def load_band_model(folder: Folder) -> BandModel:
    alphabets = [list(folder.symbols(f"band.{side}").words) for side in ("source", "target")]
    tables = []
    for side, (given, made) in (("source", alphabets), ("target", alphabets[::-1])):
        saved = folder.array(f"band.from_{side}")
        tables.append(np.full((len(made), len(given)), _LEAST_SAVED / 10, np.float32))
        tables[-1][saved["made"], saved["given"]] = saved["chance"]
    return BandModel(alphabets, tables)


def band_grids(folder: Folder, source: str, target: str, size: int = 200) -> BandGrids:
    """How a character model aligns any two texts, in grids of at most `size` cells a side."""
    texts = [number_words([characters.symbols(text, folder.manifest["latin"])]) for text in (source, target)]
    if not all(len(text.ids) for text in texts):
        raise InputError("one side is empty; give a text and its translation")
    learnt = load_band_model(folder)
    given, made = map(fold, texts, learnt.alphabets)
    straight, following = (
        band_posteriors(Direction(given, made, bands[0]), learnt.tables[0], 0, size)
        for bands in (
            straight_bands(given, made, folder.manifest["method"]["band power"]),
            following_bands(given, made, find_paths(texts[0], texts[1], learnt, threads=1)),
        )
    )
    return BandGrids(straight, following, texts[0].tokens(0), texts[1].tokens(0))
