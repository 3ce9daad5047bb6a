"""The search of the tree model, for one sentence pair: a greedy start, then Swap, Extend, Add and Reject.

The words of both sentences are numbered in one range, source first, and so are their candidate phrases. A state has
two rows: each word's phrase, and the phrase that this is linked to. Both are UNLINKED for a word that goes to NULL.

A word's relation says where its partner lies in the other tree, seen from the partner of its nearest linked ancestor:
so many steps up, so many down, and before or after.
"""

from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import inner, kernel

UNLINKED = -1
STEPS = 4  # paths of three steps or more in one direction are alike
FROM_ROOT = 2 * STEPS * STEPS  # the word has no linked ancestor; add its partner's depth
SAME = FROM_ROOT + STEPS  # the word is in its head's phrase
NULL = SAME + 1
RELATIONS = NULL + 1
CONTEXTS = 4  # whether the word comes before its head, and whether that head is unlinked
MARGIN = 12.0  # a step that loses this much on its phrases cannot win it back on its relations


class TreePair(NamedTuple):
    heads: np.ndarray  # for each word; negative at a root
    members: np.ndarray  # for each phrase its words, then -1s. Each side's phrases start with its single words.
    source_words: int
    gains: np.ndarray  # [source phrase, target phrase]: the log odds of the link, against NULL for its words
    relation_scores: np.ndarray  # [word, context, relation]: log probabilities
    use_relations: bool  # if not, a partner is as likely in one place as in another


class _Layout(NamedTuple):
    relations: np.ndarray  # [anchor, phrase], where the last anchor is the root
    log_crowds: np.ndarray  # [anchor, relation]: how many words have that relation, and so share its probability
    extensions: np.ndarray  # rows of a phrase, and one that is a word longer


class Best(NamedTuple):
    """The best states met so far, in no order."""

    states: np.ndarray
    scores: np.ndarray


@inner
def _path(heads: np.ndarray, depths: np.ndarray, start: int, end: int) -> tuple[int, int]:
    up = down = 0
    while start != end:
        if end < 0 or (start >= 0 and depths[start] >= depths[end]):
            start, up = heads[start], up + 1
        else:
            end, down = heads[end], down + 1
    return up, down


@kernel
def _lay_out(pair: TreePair) -> _Layout:
    heads, members = pair.heads, pair.members
    depths, sizes = np.zeros(len(heads), np.int64), np.zeros(len(members), np.int64)
    for word in range(len(heads)):
        above = heads[word]
        while above >= 0:
            depths[word], above = depths[word] + 1, heads[above]
    for phrase in range(len(members)):
        for word in members[phrase]:
            sizes[phrase] += word >= 0
    relations, crowds = np.zeros((len(members) + 1, len(members)), np.int8), np.zeros((len(members) + 1, RELATIONS))
    extensions, found = np.empty((members.size, 2), np.int64), 0
    for phrase in range(len(members)):
        words = members[phrase, : sizes[phrase]]
        relations[-1, phrase] = FROM_ROOT + STEPS - 1
        for word in words:
            relations[-1, phrase] = min(relations[-1, phrase], FROM_ROOT + depths[word])
        crowds[-1, relations[-1, phrase]] += 0.5 * (sizes[phrase] == 1)  # the mean of the two sides
        own_side = range(len(pair.gains)) if phrase < len(pair.gains) else range(len(pair.gains), len(members))
        for anchor in own_side:
            up, down, shared = len(heads), 0, 0
            for start in members[anchor, : sizes[anchor]]:
                for end in words:
                    steps_up, steps_down = _path(heads, depths, start, end)
                    shared += start == end
                    if steps_up + steps_down < up + down:
                        up, down = steps_up, steps_down
            relation = 2 * (min(up, STEPS - 1) * STEPS + min(down, STEPS - 1)) + (words[0] < members[anchor, 0])
            relations[anchor, phrase] = relation
            crowds[anchor, relation] += sizes[phrase] == 1
            if shared == sizes[anchor] == sizes[phrase] - 1:
                extensions[found, 0], extensions[found, 1], found = anchor, phrase, found + 1
    for anchor in range(len(crowds)):
        for relation in range(RELATIONS):
            crowds[anchor, relation] = np.log(crowds[anchor, relation]) if crowds[anchor, relation] > 1 else 0.0
    return _Layout(relations, crowds, extensions[:found])


@inner
def _relation_score(pair: TreePair, layout: _Layout, state: np.ndarray, events: np.ndarray) -> float:
    """The log probability of all the relations. `events` gets each word's context and relation."""
    heads, total = pair.heads, 0.0
    for word in range(len(heads)):
        above = heads[word]
        context = 2 * (word < above) + (above >= 0 and state[0, above] == UNLINKED)
        if state[0, word] == UNLINKED:
            relation = NULL
        elif above >= 0 and state[0, above] == state[0, word]:
            relation = SAME
        elif pair.use_relations:
            while above >= 0 and state[0, above] == UNLINKED:
                above = heads[above]
            anchor = state[1, above] if above >= 0 else len(pair.members)
            relation = layout.relations[anchor, state[1, word]]
            total -= layout.log_crowds[anchor, relation]
        else:
            relation = 0
            total -= np.log(len(heads) - pair.source_words if word < pair.source_words else pair.source_words)
        events[word] = (context if pair.use_relations else 0) * RELATIONS + relation
        total += pair.relation_scores[word, events[word]]
    return total


@inner
def _is_free(pair: TreePair, state: np.ndarray, phrase: int, own: int) -> bool:
    for word in pair.members[phrase]:
        if word >= 0 and state[0, word] != UNLINKED and state[0, word] != own:
            return False
    return True


@inner
def _set(pair: TreePair, state: np.ndarray, one: int, other: int, linked: bool) -> None:
    if one != UNLINKED:
        for phrase, partner in ((one, other), (other, one)):
            for word in pair.members[phrase]:
                if word >= 0:
                    state[0, word], state[1, word] = (phrase, partner) if linked else (UNLINKED, UNLINKED)


@inner
def _gain(pair: TreePair, one: int, other: int) -> float:
    return 0.0 if one == UNLINKED else pair.gains[min(one, other), max(one, other) - len(pair.gains)]


@inner
def _remember(best: Best, state: np.ndarray, score: float) -> None:
    worst = 0
    for n in range(len(best.scores)):
        if abs(best.scores[n] - score) < 1e-9:  # the same state, or its equal
            return
        if best.scores[n] < best.scores[worst]:
            worst = n
    if score > best.scores[worst]:
        best.scores[worst] = score
        for word in range(state.shape[1]):
            best.states[worst, 0, word], best.states[worst, 1, word] = state[0, word], state[1, word]


class _Climb(NamedTuple):
    pair: TreePair
    layout: _Layout
    state: np.ndarray
    scores: np.ndarray  # of the state's phrases, and of its relations
    events: np.ndarray
    best: Best


@inner
def _try(climb: _Climb, old: tuple[int, int, int, int], new: tuple[int, int, int, int]) -> bool:
    """Puts up to two new links in place of up to two old ones, if that is better."""
    pair, state, scores = climb.pair, climb.state, climb.scores
    added = _gain(pair, new[0], new[1]) + _gain(pair, new[2], new[3])
    gain = added - _gain(pair, old[0], old[1]) - _gain(pair, old[2], old[3])
    if gain < -MARGIN:
        return False
    for links, linked in ((old, False), (new, True)):
        _set(pair, state, links[0], links[1], linked)
        _set(pair, state, links[2], links[3], linked)
    relations = _relation_score(pair, climb.layout, state, climb.events)
    _remember(climb.best, state, scores[0] + gain + relations)
    if gain + relations > scores[1] + 1e-9:
        scores[0], scores[1] = scores[0] + gain, relations
        return True
    for links, linked in ((new, False), (old, True)):
        _set(pair, state, links[0], links[1], linked)
        _set(pair, state, links[2], links[3], linked)
    return False


@inner
def _sweep(climb: _Climb) -> bool:
    pair, state, no, improved = climb.pair, climb.state, UNLINKED, False
    for word in range(pair.source_words):
        for other in range(word):  # Swap
            a, b, c, d = state[0, word], state[1, word], state[0, other], state[1, other]
            if a != no and c != no and pair.members[a, 0] == word and pair.members[c, 0] == other:
                improved |= _try(climb, (a, b, c, d), (a, d, c, b))
    for n in range(len(climb.layout.extensions)):  # Extend
        phrase, longer = climb.layout.extensions[n, 0], climb.layout.extensions[n, 1]
        word = pair.members[phrase, 0]
        if state[0, word] == phrase and _is_free(pair, state, longer, phrase):
            improved |= _try(climb, (phrase, state[1, word], no, no), (longer, state[1, word], no, no))
    for word in range(pair.source_words):
        for other in range(pair.source_words, len(pair.heads)):  # Add
            if state[0, word] == no and state[0, other] == no:
                improved |= _try(climb, (no, no, no, no), (word, other - pair.source_words + len(pair.gains), no, no))
        if state[0, word] != no:  # Reject
            improved |= _try(climb, (state[0, word], state[1, word], no, no), (no, no, no, no))
    return improved


@kernel
def search(pair: TreePair, ranked: np.ndarray, count: int, climbing: bool) -> tuple[Best, np.ndarray]:
    """The `count` best states, and the events of each. `ranked` has the cells of `gains` to start from, best first."""
    layout, words = _lay_out(pair), len(pair.heads)
    best = Best(np.full((count, 2, words), UNLINKED, np.int64), np.full(count, -np.inf))
    state, events = np.full((2, words), UNLINKED, np.int64), np.zeros((count, words), np.int64)
    climb, no = _Climb(pair, layout, state, np.zeros(2), events[0], best), UNLINKED
    for cell in ranked:
        one, other = cell // pair.gains.shape[1], len(pair.gains) + cell % pair.gains.shape[1]
        if _is_free(pair, state, one, no) and _is_free(pair, state, other, no):
            _set(pair, state, one, other, True)
            climb.scores[0] += _gain(pair, one, other)
    climb.scores[1] = _relation_score(pair, layout, state, events[0])
    _remember(best, state, climb.scores[0] + climb.scores[1])
    while climbing and _sweep(climb):
        pass
    for n in range(count):
        _relation_score(pair, layout, best.states[n], events[n])
    return best, events
