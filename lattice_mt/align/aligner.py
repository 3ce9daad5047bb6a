"""Training an aligner, and aligning a corpus with it."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import starmap
from typing import NamedTuple

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.align.trees import model as tree_model
from lattice_mt.align.trees.training import train_tree
from lattice_mt.align.words import ibm, ibm_training, joint
from lattice_mt.align.words.cells import (
    Batch,
    Beliefs,
    marked_links,
    row_widths,
    row_winners,
    split_batches,
    transposed,
)
from lattice_mt.align.words.pairs import PairValues
from lattice_mt.align.words.symmetrize import RULES, USUAL_RULE, symmetrized
from lattice_mt.compute.kernels import Threads, spread
from lattice_mt.errors import InputError
from lattice_mt.progress import log, track
from lattice_mt.syntax.trees import MAX_TREE_LENGTH, Heads
from lattice_mt.text.corpus import Sentences, number_words

DEFAULT_MODEL = "joint"
WORD_MODELS = (DEFAULT_MODEL, *ibm_training.ITERATIONS)
MODELS = (*WORD_MODELS, "tree")
SYMMETRIZERS = ("posterior", *RULES)
MAX_LENGTH = 1000  # tokens on either side
THRESHOLD = 0.5
DICTIONARY_COUNT = 2.0  # what an entry is worth, in links


class Directions(NamedTuple):
    forward: ibm.Directed | None
    reverse: ibm.Directed | None


class Aligner(NamedTuple):
    model: str
    source_words: list[str]
    target_words: list[str]
    parameters: joint.JointModel | Directions | tree_model.TreeModel


class Alignment(NamedTuple):
    links: Links
    probabilities: np.ndarray  # for each link: its posterior, as the mean of the directions used


def align_sentences(
    source: Sentences,
    target: Sentences,
    model: str = DEFAULT_MODEL,
    symmetrize: str | None = None,
    threads: Threads = None,
    seed: int = 0,
) -> Links:
    """Trains a word model on a corpus and aligns it. With no rule, it joins the directions in the model's best way."""
    check_rule(model, symmetrize)
    aligner = train_aligner(source, target, model, symmetrize=symmetrize, threads=threads, seed=seed)
    return apply_aligner(aligner, source, target, symmetrize, threads=threads).links


def train_aligner(
    source: Sentences,
    target: Sentences,
    model: str = DEFAULT_MODEL,
    *,
    symmetrize: str | None = None,
    dictionary: Iterable[tuple[str, str]] = (),
    heads: Heads | None = None,
    terms: tree_model.Terms = tree_model.ALL_TERMS,
    threads: Threads = None,
    seed: int = 0,
) -> Aligner:
    """An aligner trained on a corpus. `dictionary` has word pairs to start from, and `heads` the tree model's trees.

    `symmetrize` matters only if it is one direction alone, which spares the IBM models training the other.
    """
    check_rule(model, symmetrize)
    source, target, heads = _usable(model, source, target, heads, warn=False)
    entries = list(dict.fromkeys(dictionary))
    ones = number_words([[one for one, _ in entries]], source.words)
    others = number_words([[other for _, other in entries]], target.words)
    source, target = replace(source, words=ones.words), replace(target, words=others.words)
    prior = PairValues(ones.ids, others.ids, np.full(len(entries), DICTIONARY_COUNT, np.float32))
    parameters: joint.JointModel | Directions | tree_model.TreeModel
    if model in ibm_training.ITERATIONS:
        forward = reverse = None
        if symmetrize != "reverse":
            forward = ibm_training.train_directed(model, source, target, prior, threads, seed, "forward")
        if symmetrize != "forward":
            reverse = ibm_training.train_directed(model, target, source, prior.flipped(), threads, seed, "in reverse")
        parameters = Directions(forward, reverse)
    else:
        parameters = joint.train_joint(source, target, prior, threads)
        if heads:
            parsed = tree_model.Parsed(source, heads[0]), tree_model.Parsed(target, heads[1])
            parameters = train_tree(parameters, *parsed, terms, threads)
    return Aligner(model, source.words, target.words, parameters)


def apply_aligner(
    aligner: Aligner,
    source: Sentences,
    target: Sentences,
    symmetrize: str | None = None,
    *,
    threshold: float = THRESHOLD,
    heads: Heads | None = None,
    threads: Threads = None,
    warn: bool = True,
) -> Alignment:
    """Aligns the training corpus or new text. A pair that is half empty or too long gets no links."""
    check_rule(aligner.model, symmetrize)
    source, target = renumbered(source, aligner.source_words), renumbered(target, aligner.target_words)
    source, target, heads = _usable(aligner.model, source, target, heads, warn)
    if isinstance(aligner.parameters, tree_model.TreeModel):
        assert heads
        parsed = tree_model.Parsed(source, heads[0]), tree_model.Parsed(target, heads[1])
        cells = tree_model.tree_cells(aligner.parameters, *parsed, threads)
        return _end_to_end(starmap(_alignment, cells))
    rule = symmetrize or default_rule(aligner)
    decode, batches = _decoder(aligner, source, target, rule), split_batches(source, target)
    results = spread(lambda batch: _joined(batch, *decode(batch), rule, threshold), batches, threads)
    return _end_to_end(track(results, "Linking", len(batches)))


def translation_tables(aligner: Aligner) -> tuple[PairValues | None, PairValues | None]:
    """P(target word | source word), and then the reverse with its sides flipped. None for a direction not trained."""
    parameters = aligner.parameters
    if isinstance(parameters, Directions):
        forward, reverse = (model.translation if model else None for model in parameters)
        return forward, reverse
    counts = parameters.pairs if isinstance(parameters, joint.JointModel) else parameters.words.pairs
    return counts.normalized(), counts.flipped().normalized()


def check_rule(model: str, rule: str | None) -> None:
    """Raises `InputError` unless the model exists, and can take this symmetrizing rule."""
    if model not in MODELS:
        raise InputError(f"no alignment model is called {model!r}; choose from {', '.join(MODELS)}")
    if rule is not None and rule not in SYMMETRIZERS:
        raise InputError(f"no symmetrizing rule is called {rule!r}; choose from {', '.join(SYMMETRIZERS)}")
    if rule is not None and model == "tree":
        raise InputError("the tree model makes one alignment for both directions; leave out the symmetrizing rule")


def default_rule(aligner: Aligner) -> str:
    if not isinstance(aligner.parameters, Directions):
        return "posterior"
    forward, reverse = aligner.parameters
    if forward and reverse:
        return USUAL_RULE
    return "forward" if forward else "reverse"


def renumbered(side: Sentences, known: Sequence[str]) -> Sentences:
    """The same text, with the ids that `known` gives. New words come after those."""
    if side.words == known:
        return side
    numbers = number_words([side.words], known)
    return Sentences(numbers.ids[side.ids], side.offsets, numbers.words)


def _usable(
    model: str, source: Sentences, target: Sentences, heads: Heads | None, warn: bool
) -> tuple[Sentences, Sentences, Heads | None]:
    """Empties both sides of each pair that cannot be aligned, so that the pairs keep their numbers."""
    if len(source) != len(target):
        raise InputError(f"{len(source):,} source sentences but {len(target):,} target sentences; they must pair up")
    if (model == "tree") != (heads is not None):
        raise InputError("the tree model needs trees for both sides, and no other model takes them")
    limit = MAX_TREE_LENGTH if heads else MAX_LENGTH
    too_long = np.maximum(source.lengths, target.lengths) > limit
    if warn and too_long.any():
        message = "no links for %d of the pairs, which have over %d tokens on a side (the first is pair %d); split them"
        log.warning(message, too_long.sum(), limit, too_long.argmax() + 1)
    kept = ~too_long & (source.lengths > 0) & (target.lengths > 0)
    if kept.all():
        return source, target, heads
    tokens = np.repeat(kept, source.lengths), np.repeat(kept, target.lengths)
    source, target = (
        Sentences(side.ids[own], np.concatenate([[0], np.cumsum(side.lengths * kept)]), side.words)
        for side, own in zip((source, target), tokens, strict=True)
    )
    return source, target, heads and (heads[0][tokens[0]], heads[1][tokens[1]])


def _decoder(
    aligner: Aligner, source: Sentences, target: Sentences, rule: str
) -> Callable[[Batch], tuple[Beliefs | None, Beliefs | None]]:
    if isinstance(aligner.parameters, joint.JointModel):
        stems = joint.stems_of(source.words), joint.stems_of(target.words)
        return joint.joint_decoder(joint.joint_tables(aligner.parameters, *stems))
    assert isinstance(aligner.parameters, Directions)

    def one_way(model: ibm.Directed | None, wanted: bool, sizes: tuple[int, int]) -> Callable[[Batch], Beliefs | None]:
        if not wanted:
            return lambda batch: None
        if model is None:
            raise InputError(f"this aligner was trained in one direction; use --symmetrize {default_rule(aligner)}")
        return ibm.directed_decoder(aligner.model, model, *sizes)

    forward = one_way(aligner.parameters.forward, rule != "reverse", (len(source.words), len(target.words)))
    reverse = one_way(aligner.parameters.reverse, rule != "forward", (len(target.words), len(source.words)))
    return lambda batch: (forward(batch), reverse(batch.flipped()))


def _joined(batch: Batch, forward: Beliefs | None, reverse: Beliefs | None, rule: str, threshold: float) -> Alignment:
    flipped, chances, marks = batch.flipped(), [], []
    if forward and rule != "reverse":
        chances.append(forward.cells)
        marks.append(row_winners(row_widths(batch), *forward))
    if reverse and rule != "forward":
        chances.append(transposed(flipped, reverse.cells))
        marks.append(transposed(flipped, row_winners(row_widths(flipped), *reverse)))
    mean = (chances[0] + chances[-1]) / 2
    chosen = mean > threshold if rule == "posterior" else symmetrized(batch, marks[0], marks[-1], rule)
    return _alignment(batch, chosen, mean)


def _alignment(batch: Batch, marks: np.ndarray, chances: np.ndarray) -> Alignment:
    links, cells = marked_links(batch, marks)
    return Alignment(links, chances[cells].clip(max=1).astype(np.float32))


def _end_to_end(parts: Iterable[Alignment]) -> Alignment:
    """These arrays grow in place, where a list of the parts and then their concatenation would hold each link twice."""
    source, target, offsets, probabilities = array("i"), array("i"), array("q", [0]), array("f")
    for part in parts:
        offsets.frombytes((part.links.offsets[1:] + len(source)).tobytes())
        source.frombytes(part.links.source.tobytes())
        target.frombytes(part.links.target.tobytes())
        probabilities.frombytes(part.probabilities.tobytes())
    return Alignment(Links(np.asarray(source), np.asarray(target), np.asarray(offsets)), np.asarray(probabilities))
