"""Word alignment: IBM Models 1 to 5, the HMM, dependency trees, and the rules that join two directions.

The package can be called as its own function `align`, so that `from lattice_mt import align` works in any order of
imports. `aligner` has the rest: training once, aligning new text, trees and link probabilities.
"""

import sys
from collections.abc import Iterable, Sequence
from types import ModuleType
from typing import Any


def align(pairs: Iterable[Sequence[str | Sequence[str]]], **options: Any) -> list[list[tuple[int, int]]]:
    """The links of each pair: `align([("a house", "une maison"), ...])` gives `[[(0, 0), (1, 1)], ...]`.

    A sentence is a list of tokens, or a string with spaces between them. The options are `align_sentences`'s.
    """
    from lattice_mt.align.aligner import align_sentences
    from lattice_mt.align.links import links_as_lists
    from lattice_mt.align.reading import number_pairs

    return list(links_as_lists(align_sentences(*number_pairs(pairs), **options)))


class _Package(ModuleType):
    __call__ = staticmethod(align)


sys.modules[__name__].__class__ = _Package
