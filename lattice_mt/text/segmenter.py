"""Groups Vietnamese syllables into words with pyvi's model.

Importing pyvi loads scikit-learn, which takes seconds. So we take the CRF out of its model file, and run
it with crfsuite. The attribute names below are the ones that the CRF was trained with.
"""

import pickletools
import threading
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_local = threading.local()


def word_starts(syllables: Sequence[str]) -> list[bool]:
    """For each syllable, whether a word begins there."""
    if not syllables:
        return []
    if not hasattr(_local, "tagger"):
        import pycrfsuite

        _local.tagger, _local.crf = pycrfsuite.Tagger(), _model()[0]  # crfsuite keeps no reference of its own
        _local.tagger.open_inmemory(_local.crf)
    labels = _local.tagger.tag(_attributes(syllables))
    return [
        at == 0 or label != "I_W" or not _may_join(syllables[at - 1], syllables[at]) for at, label in enumerate(labels)
    ]


def _may_join(left: str, right: str) -> bool:
    return left[0].isalpha() and right[0].isalpha() and (left[0].isupper() or not right[0].isupper())


def _attributes(syllables: Sequence[str]) -> list[list[str]]:
    compounds = _model()[1]
    lower = [syllable.lower() for syllable in syllables]
    rows = [["bias", "word.isdigit()"] if syllable.isdigit() else ["bias"] for syllable in syllables]
    for at, syllable in enumerate(syllables):
        facts = ["word.lower():" + lower[at]]
        if syllable.istitle():
            facts.append("word.istitle()")
        if syllable.isupper():
            facts.append("word.isupper()")
        rows[at] += facts
        if at > 0:
            rows[at - 1] += ["+1:" + fact for fact in facts]
        if at + 1 < len(rows):
            rows[at + 1] += ["-1:" + fact for fact in facts]
        for reach, name in ((1, "bi_gram"), (2, "tri_gram")):
            if at + reach < len(rows) and " ".join(lower[at : at + reach + 1]) in compounds:
                rows[at].append(f"+{reach}:word.{name}()")
                rows[at + reach].append(f"-{reach}:word.{name}()")
    return rows


@cache
def _model() -> tuple[bytes, frozenset[str]]:
    package = find_spec("pyvi")
    assert package and package.origin
    folder = Path(package.origin).parent / "models"
    # The pickle is only scanned, never run. It holds the crfsuite file as one Latin-1 string.
    values = (value for _, value, _ in pickletools.genops((folder / "pyvi3.pkl").read_bytes()))
    crf = next(value for value in values if isinstance(value, str) and value.startswith("lCRF"))
    return crf.encode("latin-1"), frozenset((folder / "words.txt").read_text("utf-8").split("\n"))
