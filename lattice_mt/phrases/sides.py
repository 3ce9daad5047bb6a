"""What extraction needs to know of each position of a linked corpus: where its links go, and how likely they are."""

from typing import NamedTuple

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.align.words.pairs import PairValues, Tally, pair_table
from lattice_mt.compute.shards import IN_MEMORY, Sharding, accumulate, blocks
from lattice_mt.text.corpus import Sentences, occurrences
from lattice_mt.text.ngrams import check_count

UNLINKED = -1
EVERYWHERE = 2**31 - 1
_SURE = 0.2  # a word is fully accounted for by one that it translates, or that translates it, this often


class Linked(NamedTuple):
    """A corpus, seen from the side of `text`. Link `n` joins its position `here[n]` to `other`'s `there[n]`."""

    text: Sentences
    other: Sentences
    here: np.ndarray
    there: np.ndarray

    def flipped(self) -> "Linked":
        return Linked(self.other, self.text, self.there, self.here)


class Side(NamedTuple):
    """One side of a linked corpus. All but `offsets` have a cell for each corpus position."""

    offsets: np.ndarray
    lowest: np.ndarray  # the first position on the other side that this word links to, or UNLINKED
    highest: np.ndarray
    linked_before: np.ndarray  # how many linked words come before this position
    cost_before: np.ndarray  # their summed -log p(word | the words that it links to), unlinked words included
    loss_before: np.ndarray = np.zeros(0)  # if asked for: their summed loss, as `with_losses` has it


def link_positions(source: Sentences, target: Sentences, links: Links) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each link, as positions in the whole corpus."""
    check_count(max(len(source.ids), len(target.ids)), "tokens")
    here, there = (np.repeat(text.offsets[:-1].astype(np.int32), np.diff(links.offsets)) for text in (source, target))
    here += links.source
    there += links.target
    return here, there


def count_links(linked: Linked) -> PairValues:
    """How often each word is linked to each of the other side's."""
    tally = Tally(len(linked.text.words))
    for block in blocks(len(linked.here)):
        words = linked.text.ids[linked.here[block]], linked.other.ids[linked.there[block]]
        tally.add(PairValues(*words, np.ones(len(words[0]), np.float32)))
    return tally.total()


def describe_sides(linked: Linked, sharding: Sharding = IN_MEMORY) -> tuple[Side, Side]:
    counts = count_links(linked)
    source, target = _with_link_ranges(linked, sharding), _with_link_ranges(linked.flipped(), sharding)
    unlinked = _unlinked_counts(linked.text, source), _unlinked_counts(linked.other, target)
    _fill_totals(source, linked, counts, *unlinked)
    _fill_totals(target, linked.flipped(), counts.flipped(), *unlinked[::-1])
    return source, target


def with_losses(sides: tuple[Side, Side], linked: Linked, sharding: Sharding = IN_MEMORY) -> tuple[Side, Side]:
    """The sides, with how much of each word's meaning its links fail to account for, from 0 to 1.

    A link counts as far as the corpus bears it out. A word weighs as much as it usually is accounted for, so a
    particle that has no translation weighs little, and a noun, a negation or a tense weighs nearly 1.
    """
    counts, texts = count_links(linked), (linked.text, linked.other)
    table, seen = (
        pair_table([counts], len(linked.text.words)),
        [occurrences(text.ids, len(text.words)) for text in texts],
    )
    totals = [sharding.zeros(len(text.ids) + 1, float) for text in texts]  # each word's evidence, until it is added up
    for block in blocks(len(linked.here)):
        places = linked.here[block], linked.there[block]
        one, other = linked.text.ids[places[0]], linked.other.ids[places[1]]
        evidence = np.minimum(table.of(one, other) / np.minimum(seen[0][one], seen[1][other]) / _SURE, 1)
        for total, own in zip(totals, places, strict=True):
            np.maximum.at(total[1:], own, evidence)
    for total, text, count in zip(totals, texts, seen, strict=True):
        usual = np.zeros(len(text.words))
        for block in blocks(len(text.ids)):
            np.add.at(usual, text.ids[block], total[1:][block])
        weights = np.square((usual + 1) / (count + 1))
        for block in blocks(len(text.ids)):
            total[1:][block] = weights[text.ids[block]] * (1 - total[1:][block])
        accumulate(total)
    return sides[0]._replace(loss_before=totals[0]), sides[1]._replace(loss_before=totals[1])


def bar(side: Side, positions: np.ndarray) -> None:
    """Keeps these positions out of every phrase, by linking each to more than any phrase can span."""
    side.lowest[positions], side.highest[positions] = UNLINKED, EVERYWHERE


def _with_link_ranges(linked: Linked, sharding: Sharding) -> Side:
    size = len(linked.text.ids)
    lowest, highest = sharding.zeros((2, size), np.int32)
    lowest[:], highest[:] = EVERYWHERE, UNLINKED
    for block in blocks(len(linked.here)):
        np.minimum.at(lowest, linked.here[block], linked.there[block])
        np.maximum.at(highest, linked.here[block], linked.there[block])
    lowest[highest == UNLINKED] = UNLINKED
    totals = sharding.zeros(size + 1, np.int32), sharding.zeros(size + 1, float)
    return Side(linked.text.offsets, lowest, highest, *totals)


def _unlinked_counts(text: Sentences, side: Side) -> np.ndarray:
    return occurrences(text.ids[side.highest == UNLINKED], len(text.words))


def _fill_totals(side: Side, linked: Linked, counts: PairValues, unlinked: np.ndarray, others: np.ndarray) -> None:
    """`unlinked` says how often each word has no link, and `others` says the same of the other side's words."""
    table = pair_table([counts], len(linked.text.words))
    given_counts = np.bincount(counts.targets, counts.values, len(others)) + others
    link_counts, chances = side.linked_before[1:], side.cost_before[1:]  # until they are added up
    for block in blocks(len(linked.here)):
        here, given = linked.here[block], linked.other.ids[linked.there[block]]
        together = table.of(linked.text.ids[here], given)
        np.add.at(chances, here, together / given_counts[given])
        np.add.at(link_counts, here, np.int32(1))
    if_unlinked = unlinked / max(unlinked.sum(), 1)
    for block in blocks(len(chances)):
        is_linked, mean = link_counts[block] > 0, chances[block] / np.maximum(link_counts[block], 1)
        chances[block] = -np.log(np.where(is_linked, mean, if_unlinked[linked.text.ids[block]]))
        link_counts[block] = is_linked
    accumulate(side.linked_before)
    accumulate(side.cost_before)
