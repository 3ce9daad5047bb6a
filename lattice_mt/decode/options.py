"""lattice ∘ phrases: the ways to translate each span of the source.

The lattice and the phrase trie are walked together, so a path ends as soon as no phrase starts with it.
A phrase that ends inside an arc is chained to the phrases that finish the arc, so that every option covers
whole source tokens and the search need only track those.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import float64, inner
from lattice_mt.decode.features import COPIED, PHRASES, SUPPORT, TABLE_SCORES, WORDS
from lattice_mt.decode.features import LM as LM_WEIGHT
from lattice_mt.errors import InputError
from lattice_mt.fst.hashing import HashTable, claim, cleared, follow, mix
from lattice_mt.fst.lattice import Kind
from lattice_mt.phrases.table import ROOT, SCORES, Phrases

MAX_BEAM = 100_000
MAX_DISTORTION_LIMIT = 60  # coverage is one machine word
NONE = -1  # as a phrase: no output, for a path with no words
FIRST_COPY = -2  # as a phrase, `FIRST_COPY - n` stands for copy `n` of a word that has no phrase
STEPS, PIECES = 0, 1  # the counts in `Walk.used`
_CHAINED_OPTIONS = 2  # when pruning: the translations tried for a phrase that is only part of an option
_MOST_MISSES = 3  # translations come roughly best first, so after this many are pruned the rest would be too
_SCORE_COUNT, _TARGET = len(SCORES), int(Kind.TARGET)

# A place on the walk: `taken` words into an arc, at a trie node. `piece` is the chain so far, if any.
STEP = np.dtype([("back", "<i4"), ("arc", "<i4"), ("taken", "<i4"), ("node", "<i4"), ("piece", "<i4"), ("cost", "<f4")])
# A phrase, the step where it ends, and the piece before it. Its numbers are for the whole chain.
PIECE = np.dtype(
    [
        ("back", "<i4"),
        ("step", "<i4"),
        ("phrase", "<i4"),
        ("start", "<i4"),
        ("end", "<i4"),  # NONE while the chain is inside an arc, and once it is pruned
        ("length", "<i4"),
        ("cost", "<f4"),  # all but the language model and the order
        ("estimate", "<f4"),  # with the language model out of context
        ("support", "<f4"),
        ("digest", "<i8"),  # of the output
    ],
    align=True,
)


class Pruning(NamedTuple):
    beam: int = 200  # cube pruning's pop limit: hypotheses tried for each number of source tokens covered
    margin: float = 10.0  # hypotheses and options this much worse than their best rival are dropped; inf for none
    options: int = 30  # for each span
    distortion_limit: int = 12

    def checked(self) -> "Pruning":
        """The same settings in the types that kernels expect. Any out of range is an `InputError`."""
        if not (1 <= self.beam <= MAX_BEAM and self.margin > 0 and self.options >= 1):
            raise InputError(f"the beam must be from 1 to {MAX_BEAM}, and the margin and options above 0")
        if not 0 <= self.distortion_limit <= MAX_DISTORTION_LIMIT:
            raise InputError(f"the distortion limit must be from 0 to {MAX_DISTORTION_LIMIT}")
        return Pruning(int(self.beam), float(self.margin), int(self.options), int(self.distortion_limit))


class Input(NamedTuple):
    """A lattice as kernels read it, with the output for each of its words that no phrase translates."""

    arcs: np.ndarray
    costs: np.ndarray
    first_arc: np.ndarray  # the arcs from state `n` are `first_arc[n] : first_arc[n + 1]`
    copy_of: np.ndarray  # [arc, word]: for a word with no phrase of its own, the number of its copy
    copy_bounds: np.ndarray  # copy `n` is `copy_words[copy_bounds[n] : copy_bounds[n + 1]]`
    copy_words: np.ndarray  # language-model ids
    copy_estimates: np.ndarray


class Problem(NamedTuple):
    """What stays the same while the options of one lattice are found."""

    lattice: Input
    phrases: Phrases
    weights: np.ndarray
    pruning: Pruning


class Step(NamedTuple):
    """The fields of a STEP."""

    back: int
    arc: int
    taken: int
    node: int
    piece: int
    cost: float


class Walk(NamedTuple):
    steps: np.ndarray
    pieces: np.ndarray
    used: np.ndarray  # how many steps and pieces
    best: np.ndarray  # for each end, the best estimate from the present start


@inner
def match_phrases(problem: Problem, walk: Walk, start: int) -> None:
    """Adds the pieces that begin at `start`. The walk is breadth first, so a full buffer loses only long phrases."""
    lattice, phrases, _, pruning = problem
    steps, exhaustive = walk.steps, pruning.margin == np.inf
    walk.best[start:] = np.inf
    at = walk.used[STEPS]
    for n in range(lattice.first_arc[start], lattice.first_arc[start + 1]):
        _add_step(walk, Step(back=NONE, arc=n, taken=0, node=ROOT, piece=NONE, cost=lattice.costs[n]))
    while at < walk.used[STEPS]:
        step = steps[at]
        arc, node, taken = lattice.arcs[step.arc], step.node, step.taken
        begins_here = node == ROOT and taken < arc.length
        copy = lattice.copy_of[step.arc, taken] if begins_here else NONE
        if copy != NONE:
            _add_piece(problem, walk, at, start, taken + 1, FIRST_COPY - copy)
        longest, longest_node = 0, ROOT
        while taken < arc.length and node != NONE:
            node, taken = follow(phrases.trie, node, arc.words[taken]), taken + 1
            if node != NONE and phrases.bounds[node] < phrases.bounds[node + 1]:
                if exhaustive and longest:
                    _add_pieces(problem, walk, at, start, longest, longest_node)
                longest, longest_node = taken, node
        # When pruning, an arc is cut only if it is no phrase as it stands, and then after its longest prefix.
        if longest and (exhaustive or begins_here or longest == arc.length):
            _add_pieces(problem, walk, at, start, longest, longest_node)
        if node == ROOT and (exhaustive or step.back == NONE):
            _add_piece(problem, walk, at, start, taken, NONE)
        if node != NONE:
            for n in range(lattice.first_arc[arc.end], lattice.first_arc[arc.end + 1]):
                if lattice.arcs[n].length == 0 or follow(phrases.trie, node, lattice.arcs[n].words[0]) != NONE:
                    cost = step.cost + lattice.costs[n]
                    _add_step(walk, Step(back=at, arc=n, taken=0, node=node, piece=step.piece, cost=cost))
        at += 1


@inner
def _add_step(walk: Walk, new: Step) -> None:
    if walk.used[STEPS] < len(walk.steps):
        step = walk.steps[walk.used[STEPS]]
        step.back, step.arc, step.taken = new.back, new.arc, new.taken
        step.node, step.piece, step.cost = new.node, new.piece, new.cost
        walk.used[STEPS] += 1


@inner
def _add_pieces(problem: Problem, walk: Walk, at: int, start: int, taken: int, node: int) -> None:
    """Adds the best translations of the source phrase at trie `node`, which ends `taken` words into the step's arc."""
    lattice, phrases, _, pruning = problem
    step = walk.steps[at]
    chained = step.piece != NONE or taken < lattice.arcs[step.arc].length
    limit = _CHAINED_OPTIONS if chained and pruning.margin < np.inf else pruning.options
    misses = 0
    for phrase in range(phrases.bounds[node], min(phrases.bounds[node + 1], phrases.bounds[node] + limit)):
        misses += not _add_piece(problem, walk, at, start, taken, phrase)
        if misses == _MOST_MISSES:
            break


@inner
def _add_piece(problem: Problem, walk: Walk, at: int, start: int, taken: int, phrase: int) -> bool:
    """Adds one phrase after step `at`. Returns False if it is pruned, or if there is no room."""
    lattice, phrases, weights, pruning = problem
    if walk.used[PIECES] == len(walk.pieces):
        return False
    step, piece = walk.steps[at], walk.pieces[walk.used[PIECES]]
    arc = lattice.arcs[step.arc]
    cost, lm_cost, length, digest = float64(step.cost), 0.0, 0, phrase
    if phrase >= 0:
        pair = phrases.pairs[phrase]
        for n in range(_SCORE_COUNT):
            cost += weights[TABLE_SCORES + n] * pair.scores[n]
        cost += weights[PHRASES]
        lm_cost, length, digest = pair.lm_estimate, pair.length, pair.first
    elif phrase != NONE:
        cost += weights[PHRASES] + weights[COPIED] * (arc.kind != _TARGET)
        copy = FIRST_COPY - phrase
        lm_cost, length = lattice.copy_estimates[copy], lattice.copy_bounds[copy + 1] - lattice.copy_bounds[copy]
    piece.back, piece.step, piece.phrase, piece.start, piece.support = step.piece, at, phrase, start, 0
    piece.length, piece.digest = length, mix(digest, length << 32)
    piece.cost = cost + weights[WORDS] * length
    piece.estimate = piece.cost + weights[LM_WEIGHT] * lm_cost
    if step.piece != NONE:
        before = walk.pieces[step.piece]
        piece.length, piece.digest = length + before.length, mix(before.digest, piece.digest >> 1)
        piece.cost, piece.estimate = piece.cost + before.cost, piece.estimate + before.estimate
    if taken < arc.length:
        piece.end = NONE
        _add_step(walk, Step(back=at, arc=step.arc, taken=taken, node=ROOT, piece=walk.used[PIECES], cost=0.0))
    elif piece.estimate > walk.best[arc.end] + pruning.margin:
        return False
    else:
        piece.end, walk.best[arc.end] = arc.end, min(walk.best[arc.end], piece.estimate)
    walk.used[PIECES] += 1
    return True


@inner
def merge_equal_outputs(walk: Walk, first: int, weights: np.ndarray, scratch: HashTable) -> None:
    """Of the pieces from `first` on that give the same words for the same span, the best stands for all."""
    best = cleared(scratch, 2 * (walk.used[PIECES] - first) + 1)
    for n in range(first, walk.used[PIECES]):
        piece = walk.pieces[n]
        if piece.end == NONE:
            continue
        slot = claim(best, mix(piece.digest, piece.end))
        if best.values[slot] == NONE:
            best.values[slot] = n
            continue
        rival = walk.pieces[best.values[slot]]
        if piece.estimate < rival.estimate:
            best.values[slot], piece, rival = n, rival, piece
        # `rival` is now the winner, and gains the loser's probability as a share of its own.
        gained = np.exp(rival.estimate - piece.estimate - piece.support)
        rival.support = -np.log(np.exp(-rival.support) + gained)
        piece.end = NONE
    for n in range(first, walk.used[PIECES]):
        piece = walk.pieces[n]
        if piece.end != NONE:
            piece.cost += weights[SUPPORT] * piece.support
            piece.estimate += weights[SUPPORT] * piece.support
