"""The features that an arc gains when its lattice is put in order."""

from typing import NamedTuple


class Values(NamedTuple):
    parse: float = 0  # how much worse the parse behind this order is than the best
    choice: float = 0  # the costs that the order grammar states
    written: float = 0  # words and markers that the grammar writes
    other_pos: float = 0  # glosses of another part of speech than the parser's
    regrouped: float = 0  # joints between the parser's words that a headword covers
    word_part: float = 0  # headwords that are only part of one of the parser's words
    conjugated: float = 0  # predicates that the target's own grammar inflects
    conjugated_lemma: float = 0  # for those, -log p(target lemma | verb)


NAMES = Values._fields
