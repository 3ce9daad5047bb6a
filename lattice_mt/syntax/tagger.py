"""Parts of speech, by Viterbi's algorithm over a perceptron's scores for each word and each pair of tags."""

import re
import zlib
from functools import lru_cache

import numpy as np

from lattice_mt.compute.kernels import inner, kernel
from lattice_mt.syntax.perceptron import History, Perceptron, nudge, place_of, read_templates, reward, score_classes

# The columns of a sentence's `traits`, which has a row for each word. `classes` are the tags that it is known to take.
TRAITS = ("word", "shape", "classes", "prefix", "suffix1", "suffix2", "suffix3", "suffix4")
WORD, SHAPE, CLASSES = range(3)
FREE = -1  # in place of a tag: the tagger chooses

_WINDOW = ("before2", "before", "", "after", "after2")
_ATOMS = [f"{place}.{trait}".lstrip(".") for place in _WINDOW for trait in TRAITS]
TEMPLATES = read_templates(
    """word shape classes prefix suffix1 suffix2 suffix3 suffix4 shape+suffix2 shape+classes
    before.word before2.word after.word after2.word before.word+word word+after.word before.word+after.word
    before.suffix3 after.suffix3 before.classes after.classes after2.classes before2.classes
    before.shape+shape shape+after.shape before.shape+shape+after.shape before.shape+shape+classes
    classes+after.classes before.classes+classes before.word+classes classes+after.word word+after.classes
    before.classes+word after.classes+after2.classes before2.word+before.word before2.word+before.classes+classes
    classes+after.classes+after2.classes""",
    _ATOMS,
)
_ATOM_COUNT, _TRAIT_COUNT = len(_ATOMS) + 1, len(TRAITS)
_SHAPES = [(re.compile(pattern), sign) for pattern, sign in ((r"\d+", "9"), (r"(.)\1+", r"\1"))]


@lru_cache(1 << 16)
def traits_of(token: str, key: str, classes: str) -> bytes:
    """A row of `traits`: hashes of what can be seen of a word. `key` is the word as a dictionary spells it."""
    shape = "".join("X" if letter.isupper() else "x" if letter.isalpha() else letter for letter in token[:20])
    for pattern, sign in _SHAPES:
        shape = pattern.sub(sign, shape)
    word = _SHAPES[0][0].sub("9", key)
    first, _, last = word.partition(" ")
    endings = [first, last, last, last] if last else [word[-length:] for length in (1, 2, 3, 4)]
    texts = word, shape, classes, word[:3], *endings
    return np.array([zlib.crc32(text.encode(errors="replace")) >> 1 for text in texts], np.int32).tobytes()


@kernel
def best_tags(model: Perceptron, traits: np.ndarray, given: np.ndarray, count: int) -> np.ndarray:
    """The best of `count` tags for each word, but for those words whose tag is `given`."""
    size = len(traits)
    atoms, scores, follows = np.zeros(_ATOM_COUNT, np.int64), np.empty(count, np.int32), np.empty(count + 1, np.int64)
    for tag in range(count + 1):
        follows[tag] = _transitions(model, tag, atoms)
    best, back = np.full((size + 1, count + 1), -np.inf, np.float32), np.zeros((size, count), np.int32)
    best[0, count] = 0  # the tag before the first word
    for at in range(size):
        _describe(traits, at, atoms)
        score_classes(model, atoms, scores)
        for before in range(count + 1):
            for tag in range(count if best[at, before] > -np.inf else 0):
                total = best[at, before] + model.weights[follows[before] + tag] + scores[tag]
                if total > best[at + 1, tag] and (given[at] == FREE or given[at] == tag):
                    best[at + 1, tag], back[at, tag] = total, before
    tags, tag = np.empty(size, np.int32), 0
    for last in range(count):
        tag = last if best[size, last] > best[size, tag] else tag
    for at in range(size - 1, -1, -1):
        tags[at], tag = tag, back[at, tag]
    return tags


@kernel
def learn_tags(model: Perceptron, history: History, traits: np.ndarray, right: np.ndarray, count: int) -> None:
    """Learns from one sentence."""
    found, atoms = best_tags(model, traits, np.full(len(right), FREE, np.int32), count), np.zeros(_ATOM_COUNT, np.int64)
    for at in range(len(right)):
        for tags, amount in ((right, 1), (found, -1)):
            nudge(model, history, _transitions(model, tags[at - 1] if at else count, atoms) + tags[at], amount)
            if found[at] != right[at]:
                _describe(traits, at, atoms)
                reward(model, history, atoms, tags[at], amount)
    history.clock[0] += 1


@inner
def _transitions(model: Perceptron, before: int, atoms: np.ndarray) -> int:
    """Where the weights of the tags that follow `before` begin. They borrow the empty template."""
    atoms[0] = before + 1
    place = place_of(model, 0, atoms)
    atoms[0] = 0
    return place


@inner
def _describe(traits: np.ndarray, at: int, atoms: np.ndarray) -> None:
    for place in range(len(_WINDOW)):
        other = at + place - 2
        for trait in range(_TRAIT_COUNT):
            atoms[1 + place * _TRAIT_COUNT + trait] = traits[other, trait] if 0 <= other < len(traits) else 0
