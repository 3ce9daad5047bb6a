"""The averaged perceptron (Collins 2002) on hashed features, which the tagger, the parser and the labeller share.

A decision is described by a row of numbers, its atoms. A template names up to four of them, and their hash is a
feature. The weights of that feature for each class lie side by side in one flat vector.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner
from lattice_mt.fst.hashing import mix

MAX_CLASSES = 256
_SCALE = 4  # averaged weights are rounded to quarters of an update, which keeps the file small


class Perceptron(NamedTuple):
    templates: np.ndarray  # [template, 4]: the numbers of its atoms, padded with 0. Atom 0 is always 0.
    weights: np.ndarray  # int16: a power of two of them, and MAX_CLASSES more


class History(NamedTuple):
    """What averaging needs to know of the updates so far."""

    sums: np.ndarray  # for each weight, its updates, each times the clock when it was made
    clock: np.ndarray  # one number


def read_templates(text: str, atoms: Sequence[str]) -> np.ndarray:
    """From templates such as `word+tag`, between spaces. `atoms[n]` is the name of atom `n + 1`."""
    rows = [[atoms.index(name) + 1 for name in template.split("+")] for template in text.split()]
    return np.array([row + [0] * (4 - len(row)) for row in [[], *rows]], np.int32)


def untrained(templates: np.ndarray, bits: int) -> tuple[Perceptron, History]:
    """A perceptron with room for 2 ** `bits` weights, all zero."""
    size = (1 << bits) + MAX_CLASSES
    return Perceptron(templates, np.zeros(size, np.int16)), History(np.zeros(size, np.int64), np.ones(1, np.int64))


def averaged(model: Perceptron, history: History, least: float = 0.0) -> Perceptron:
    """The mean of the weights over all of training. Those smaller than `least` become zero."""
    mean = model.weights - history.sums / history.clock[0]
    return model._replace(weights=np.round(np.where(np.abs(mean) < least, 0, mean * _SCALE)).astype(np.int16))


@inner
def place_of(model: Perceptron, template: int, atoms: np.ndarray) -> int:
    """Where the weights of a template's feature begin."""
    names = model.templates
    pair = mix(template << 40, atoms[names[template, 0]] ^ atoms[names[template, 1]] << 31)
    return mix(pair, atoms[names[template, 2]] ^ atoms[names[template, 3]] << 31) & len(model.weights) - MAX_CLASSES - 1


@inner
def score_classes(model: Perceptron, atoms: np.ndarray, scores: np.ndarray) -> None:
    """Fills `scores` with each class's score, given the `atoms`."""
    scores[:] = 0
    for template in range(len(model.templates)):
        weights = model.weights[place_of(model, template, atoms) :]
        for choice in range(len(scores)):
            scores[choice] += weights[choice]


@inner
def reward(model: Perceptron, history: History, atoms: np.ndarray, choice: int, amount: int) -> None:
    """Adds `amount` to the weight of each feature of `atoms` for one class."""
    for template in range(len(model.templates)):
        nudge(model, history, place_of(model, template, atoms) + choice, amount)


@inner
def nudge(model: Perceptron, history: History, place: int, amount: int) -> None:
    model.weights[place] += amount
    history.sums[place] += amount * history.clock[0]
