"""lattice ∘ order: the same arcs, laid out along a few weighted orders of the sentence.

An arc is kept wherever its tokens are still neighbours, and the words of its gloss are put in order too. The markers,
and the words that the grammar writes, are new arcs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lattice_mt.fst.lattice import MAX_ARC_WORDS, MAX_ORIGINS, USERS_ORIGINS, Kind, Lattice, blank_arcs
from lattice_mt.fst.layout import Layout
from lattice_mt.syntax.order_rules import IN_TARGET, ITSELF
from lattice_mt.syntax.ordering import AS_IT_IS, Order, Step, orders
from lattice_mt.syntax.sentences import Span, word_keys
from lattice_mt.systems.order import features as f
from lattice_mt.systems.order.explaining import reason_for, structure_of
from lattice_mt.systems.order.orderer import Orderer
from lattice_mt.systems.order.paths import OrderGraph, Path
from lattice_mt.systems.order.words import UNIVERSAL, text_of
from lattice_mt.systems.pivot.lookup import in_core
from lattice_mt.systems.pivot.tags import TAGS

_FIRST_ORIGIN = 1 << 29  # above those of any dictionary or rule
_PARSES_FOR_AN_ORDER = 2  # many parses give the same order
_POS_OF = {tag: name for name, tag in UNIVERSAL.items()} | {"CCONJ": "conj", "AUX": "aux", "PART": "particle"}
_ANY_POS = sum(TAGS[name] for name in (*UNIVERSAL, "phrase", "aux", "particle", "classifier"))
_CONTENT = frozenset(("NOUN", "PROPN", "VERB", "ADJ", "PRON", "NUM"))
_HIDES_MARKERS = TAGS["phrase"] | TAGS["aux"] | TAGS["particle"]  # "anh đã" is glossed "you", with no past
_COPIES = (Kind.UNKNOWN, Kind.TARGET)


class _Row(NamedTuple):
    """An arc of the ordered lattice."""

    before: int  # a state of the graph
    after: int
    arc: int  # of the unordered lattice, or -1
    words: Sequence[int]
    kind: int
    tags: int
    reason: int
    values: f.Values


def put_in_order(lattice: Lattice, source: Orderer, pivot: Orderer | None, count: int, weights: np.ndarray) -> Lattice:
    """Along up to `count` orders. The arcs' words are glosses in the `pivot` language, if there is one.

    The result has `features.NAMES` after the lattice's own features, and the `weights` are for both.
    """
    text = text_of(lattice, source.language, bool(source.grammar.phrases))
    best, *rivals = source.parses(text, _PARSES_FOR_AN_ORDER * count - 1)
    found = list(orders(source.grammar, best, word_keys(best, text.keys)))
    found += (next(orders(source.grammar, parse, word_keys(parse, text.keys))) for parse in rivals)
    graph, arcs = OrderGraph(len(text.keys), source.grammar.mirrored if pivot else ()), _Arcs(lattice, source, pivot)
    paths = list[Path]()
    for order in found:
        known = len(graph.numbers)
        if count and (path := graph.add(arcs.yielding_to_users(order))):
            paths.append(path)
            arcs.add(path)
            count -= len(graph.numbers) > known  # a path that only tags a word otherwise is no new order
    states, labelled = graph.sorted_states(), {edge.before: edge.token for path in paths[:1] for edge in path.edges}
    numbers = [graph.numbers[state] for state in states]
    tokens = [labelled.get(number, -1) for number in numbers[:-1]]
    structure = partial(structure_of, paths[0].order if paths else found[0], lattice.source, source)
    layout = Layout(lattice.source, [state.said for state in states], tokens, structure)
    return arcs.finish(np.argsort(numbers), layout, weights)


class _Arcs:
    """Collects the arcs of each path in turn."""

    def __init__(self, lattice: Lattice, source: Orderer, pivot: Orderer | None) -> None:
        self.lattice, self.source, self.pivot = lattice, source, pivot
        self.keys = source.language.keys(lattice.source)
        self.arcs, self.words = lattice.arcs[["kind", "tags", "length"]].tolist(), lattice.arcs["words"].tolist()
        self.spans: dict[Span, list[int]] = defaultdict(list)
        for n, span in enumerate(lattice.arcs[["start", "end"]].tolist()):
            self.spans[span].append(n)
        edited = lattice.arcs[(lattice.arcs["origins"] >= USERS_ORIGINS).any(axis=1)]
        self.users = {at for start, end in edited[["start", "end"]].tolist() for at in range(start, end)}  # tokens
        core = in_core(lattice) if pivot else np.zeros(len(lattice), bool)
        self.core, self.core_verbs = core.tolist(), (core & (lattice.arcs["tags"] & TAGS["verb"] > 0)).tolist()
        self.rows: list[_Row] = []
        self.done: set[tuple] = set()  # the states of each bundle of arcs, and what decides its words
        self.reasons: list[tuple[Step, Order]] = []

    def yielding_to_users(self, order: Order) -> Order:
        """A glossary's word is not the grammar's to write."""

        def is_users(step: Step) -> bool:
            return not step.is_added and not self.users.isdisjoint(range(*order.parse.spans[step.word]))

        steps = (
            [step._replace(choices=AS_IT_IS) if is_users(step) else step for step in order.steps]
            if self.users
            else order.steps
        )
        return order._replace(steps=steps)

    def add(self, path: Path) -> None:
        places = {edge.token: n for n, edge in enumerate(path.edges) if edge.token >= 0}
        ranks = {token: rank for rank, token in enumerate(places)}
        for span in self.spans:
            tokens = sorted(range(*span), key=ranks.__getitem__)
            if ranks[tokens[-1]] - ranks[tokens[0]] == len(tokens) - 1:
                self.rows += self._translated(path, span, [places[token] for token in tokens])
        first = 0
        for step in path.order.steps:
            start, end = path.order.parse.spans[step.word]
            last = first + (1 if step.is_added else end - start)
            self.rows += self._written(path, first, last) if step.choices != AS_IT_IS else ()
            first = last

    def finish(self, places: np.ndarray, layout: Layout, weights: np.ndarray) -> Lattice:
        """`places` has the lattice's state for each of the graph's."""
        lattice, reasons, source, arcs = self.lattice, self.reasons, self.source, blank_arcs(len(self.rows))
        befores, afters, bases, words, arcs["kind"], arcs["tags"], own_reasons, own = (
            list(zip(*self.rows, strict=True)) or [()] * 8
        )
        arcs["start"], arcs["end"], arcs["length"] = places[list(befores)], places[list(afters)], list(map(len, words))
        arcs["words"][np.arange(MAX_ARC_WORDS) < arcs["length"][:, None]] = [word for row in words for word in row]
        base = np.array(bases, np.int64)
        arcs["origins"] = np.where(base[:, None] >= 0, lattice.arcs["origins"][base], -1)
        free = np.minimum((arcs["origins"] >= 0).sum(axis=1), MAX_ORIGINS - 1)
        arcs["origins"][np.arange(len(arcs)), free] = np.array(own_reasons) + _FIRST_ORIGIN
        added = np.array(own, np.float32).reshape(-1, len(f.NAMES))
        values = np.column_stack([lattice.features[base] * (base[:, None] >= 0), added])
        arcs["cost"] = values @ weights

        def describe(origin: int) -> str:
            if _FIRST_ORIGIN <= origin < USERS_ORIGINS:
                return reason_for(*reasons[origin - _FIRST_ORIGIN], lattice.source, source)
            return lattice.describe(origin)

        labels = [lattice.source[token] if token >= 0 else "" for token in layout.labelled]
        unsorted = Lattice(labels, lattice.symbols, arcs, values, (*lattice.feature_names, *f.NAMES), describe, layout)
        return unsorted.select(np.argsort(arcs["start"], kind="stable"))

    def _translated(self, path: Path, span: Span, places: list[int]) -> Iterator[_Row]:
        """The arcs over a span, whose tokens are at these `places` on a path. They pass over any markers between."""
        parse, first, last = path.order.parse, path.edges[places[0]], path.edges[places[-1]]
        steps = {path.edges[n].step.word: path.edges[n].step for n in places}
        tag, is_word = parse.tags[last.step.word].partition(".")[0], parse.spans[last.step.word] == span
        if not self._is_new(first.before, last.after, tag, is_word, last.step.choices):
            return
        if len(steps) == 1:
            stated = next((choice.cost for choice in last.step.choices if choice.words == (ITSELF,)), None)
        else:
            cuts_a_word = any(parse.spans[word][0] < span[0] or parse.spans[word][1] > span[1] for word in steps)
            stated = None if cuts_a_word else 0.0
        if stated is None:
            return
        pos, reason = _POS_OF.get(tag, "") if is_word else "", self._reason(last.step, path)
        shared = _costs(path, places[0], places[-1] + 1, stated)
        shared = shared._replace(regrouped=len(steps) - 1, word_part=len(steps) == 1 and not is_word)
        if_other_pos = shared._replace(other_pos=1)
        for n in self._usable(span, list(steps.values()), tag):
            kind, tags, length = self.arcs[n]
            is_other = bool(self.pivot and pos and tags & _ANY_POS and not tags & TAGS[pos])
            words = self.words[n][:length]
            if self.pivot and length and kind not in _COPIES:
                words = self._gloss(self.pivot, words, pos if pos and not is_other else _first_pos(tags))
            if len(words) <= MAX_ARC_WORDS:
                tags = TAGS[pos] if pos and not is_other else tags
                yield _Row(first.before, last.after, n, words, kind, tags, reason, if_other_pos if is_other else shared)

    def _usable(self, span: Span, steps: Sequence[Step], tag: str) -> list[int]:
        """Those arcs over a span that lose nothing which the parser found there."""
        arcs, (start, end) = self.spans[span], span
        wordy = [n for n in arcs if self.arcs[n][2]]
        if len(steps) == 1 and tag == "VERB" and any(self.core_verbs[n] for n in wordy) and start not in self.users:
            # The corpus may favour a rare sense that takes other roles: a dog more often barks at someone than bites.
            return [n for n in wordy if self.core[n] or self.arcs[n][0] != Kind.DICTIONARY]
        if len(steps) == 1:  # a dictionary may let a word go, as a particle, but here it is none
            return wordy if wordy and tag in _CONTENT and start not in self.users else arcs
        is_clause = not any(self.keys[at][0].isalnum() for at in (start - 1, end) if 0 <= at < len(self.keys))
        if is_clause or all(step.choices == AS_IT_IS for step in steps):
            return arcs
        return [n for n in wordy if not self.arcs[n][1] & _HIDES_MARKERS]

    def _gloss(self, pivot: Orderer, words: list[int], pos: str) -> list[int]:
        spelled = tuple(self.lattice.symbols.spell(words))
        ordered = pivot.gloss(spelled, pos)
        return words if ordered == spelled else [self.lattice.symbols.id(word) for word in ordered]

    def _written(self, path: Path, first: int, last: int) -> Iterator[_Row]:
        """The arcs for what the grammar itself writes, in place of the edges from `first` up to `last`."""
        step, _, before, _ = path.edges[first]
        after, parse, symbols = path.edges[last - 1].after, path.order.parse, self.lattice.symbols
        tag, (start, end) = "" if step.is_added else parse.tags[step.word], parse.spans[step.word]
        if not self._is_new(before, after, tag, step.choices):
            return
        key, reason = " ".join(self.keys[start:end]), self._reason(step, path)
        tags = TAGS.get(_POS_OF.get(tag.partition(".")[0], "none"), 0)
        for choice in (choice for choice in step.choices if choice.words != (ITSELF,)):
            spelled = self.source.written(choice, key, tag)[:MAX_ARC_WORDS]
            if any(word.startswith(IN_TARGET) for word in choice.words):
                kind, words = Kind.TARGET, [symbols.new(word) for word in spelled]
            else:  # a word that the corpus lacks will be copied, so it keeps its own spelling
                as_typed = " ".join(self.lattice.source[start:end])
                kind, words = Kind.RULE, [symbols.id(word, as_typed if word == key else word) for word in spelled]
            values = _costs(path, first, last, choice.cost)._replace(written=len(words))
            yield _Row(before, after, -1, words, kind, tags, reason, values)

    def _is_new(self, *name: object) -> bool:
        count = len(self.done)
        self.done.add(name)
        return len(self.done) > count

    def _reason(self, step: Step, path: Path) -> int:
        self.reasons.append((step, path.order))
        return len(self.reasons) - 1


def _costs(path: Path, first: int, last: int, stated: float) -> f.Values:
    """Those of a path's edges from `first` up to `last`, with the cost that a rule has `stated`."""
    parse = path.parse_costs[last] - path.parse_costs[first]
    return f.Values(parse=parse, choice=path.slot_costs[last] - path.slot_costs[first] + stated)


def _first_pos(tags: int) -> str:
    return next((name for name, bit in TAGS.items() if tags & bit & _ANY_POS), "")
