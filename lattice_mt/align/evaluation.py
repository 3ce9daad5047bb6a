"""Links against gold links, by Och and Ney's measures."""

from typing import NamedTuple

from lattice_mt.align.links import Links, links_as_lists
from lattice_mt.align.reading import Gold


class Accuracy(NamedTuple):
    """Percentages. Precision is against the possible links, and recall against the sure ones."""

    aer: float
    precision: float
    recall: float
    f: float

    def __str__(self) -> str:
        return f"AER {self.aer:.2f}, precision {self.precision:.2f}, recall {self.recall:.2f}, F {self.f:.2f}"


def accuracy(links: Links, gold: Gold) -> Accuracy:
    """The AER, precision, recall and F-score of a corpus's links, in percent, over the pairs that `gold` judges."""
    judged = links._replace(offsets=links.offsets[gold.first : gold.first + len(gold.sure) + 1])
    found = [set(own) for own in links_as_lists(judged)]
    in_sure, in_possible = (
        sum(len(a & b) for a, b in zip(found, side, strict=True)) for side in (gold.sure, gold.possible)
    )
    made, sure = sum(map(len, found)), sum(map(len, gold.sure))
    precision, recall = 100 * in_possible / max(made, 1), 100 * in_sure / max(sure, 1)
    aer = 100 * (1 - (in_sure + in_possible) / (made + sure)) if made + sure else 0.0
    return Accuracy(aer, precision, recall, 2 * precision * recall / (precision + recall or 1))
