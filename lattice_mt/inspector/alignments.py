"""What the page shows of a corpus's links: their accuracy, the worst pairs, and one pair at a time."""

from typing import Any

from lattice_mt.align.annotated import AnnotatedCorpus, AnnotatedPair
from lattice_mt.align.evaluation import accuracy
from lattice_mt.align.picture import lay_out_grid
from lattice_mt.errors import InputError
from lattice_mt.fst.drawing.shapes import to_svg

MAX_TOKENS = 400  # on each side of a pair
_WORST = 20


def summarize(corpus: AnnotatedCorpus) -> dict[str, Any]:
    """Pairs count from 1. `worst` has those with the most links wrong or missed."""
    if not (corpus.gold and corpus.found):
        return {"pairs": len(corpus.source), "first": 1, "accuracy": None, "worst": []}
    counts = {n + 1: _counts(corpus.pair(n)) for n in corpus.gold.judged}
    faults = {number: own["wrong"] + own["missed"] for number, own in counts.items()}
    worst = [number for number in sorted(faults, key=lambda number: -faults[number])[:_WORST] if faults[number]]
    scores = str(accuracy(corpus.found.links, corpus.gold))
    return {"pairs": len(corpus.source), "first": corpus.gold.first + 1, "accuracy": scores, "worst": worst}


def view_pair(corpus: AnnotatedCorpus, number: int) -> dict[str, Any]:
    if not 1 <= number <= len(corpus.source):
        raise InputError(f"there is no pair {number}; the corpus has {len(corpus.source):,}")
    pair = corpus.pair(number - 1)
    if max(len(pair.source), len(pair.target)) > MAX_TOKENS:
        raise InputError(f"pair {number} has over {MAX_TOKENS} tokens on a side, too many to draw; choose another")
    return {
        "pair": number,
        "source": pair.source,
        "target": pair.target,
        "links": list(pair.links),
        "counts": _counts(pair) if pair.gold else None,
        "svg": to_svg(lay_out_grid(pair)),
    }


def _counts(pair: AnnotatedPair) -> dict[str, int]:
    assert pair.gold
    links, (sure, possible) = set(pair.links), pair.gold
    return {"right": len(links & possible), "wrong": len(links - possible), "missed": len(sure - links)}
