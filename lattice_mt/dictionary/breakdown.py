"""An induced dictionary's entries by frequency and script, with their precision if there is something to judge by."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import regex

from lattice_mt.dictionary.induction import Lexicon
from lattice_mt.dictionary.read import Entry

Judge = Callable[[str, str], bool | None]  # None for a headword that it does not know

_SCRIPTS = {
    "kanji": r"\p{Han}",
    "katakana": r"\p{Katakana}",
    "hiragana": r"\p{Hiragana}",
    "hangul": r"\p{Hangul}",
    "latin": r"\p{Latin}",
    "other letters": r"\p{L}",
    "digits": r"\p{N}",
    "symbols": "",
}
_PATTERNS = {name: regex.compile(pattern) for name, pattern in _SCRIPTS.items()}
_FREQUENCIES = {"once": (1, 1), "2 to 4": (2, 4), "5 or more": (5, np.inf), "all": (0, np.inf)}


def script_of(word: str) -> str:
    """A word with any kanji is a kanji word, and so on down the list."""
    return next(name for name, pattern in _PATTERNS.items() if pattern.search(word))


def dictionary_judge(entries: Iterable[Entry]) -> Judge:
    """A function that says whether a headword's gloss is right, or None if the reference lacks the headword.

    An entry is right if its gloss is a word of one of the reference's glosses, in any letter case.
    """
    words = defaultdict(set)
    for entry in entries:
        words[entry.headword.casefold()].update(entry.gloss.casefold().split())

    def judge(headword: str, gloss: str) -> bool | None:
        known = words.get(headword.casefold())
        return None if known is None else gloss.casefold() in known

    return judge


def verdicts_of(lexicon: Lexicon, headwords: Sequence[str], glosses: Sequence[str], judge: Judge) -> np.ndarray:
    """For each entry of a lexicon: 1 for right, 0 for wrong, NaN for unknown."""
    pairs = zip(lexicon.headword.tolist(), lexicon.gloss.tolist(), strict=True)
    return np.array([judge(headwords[one], glosses[other]) for one, other in pairs], float)


def breakdown_lines(lexicon: Lexicon, headwords: Sequence[str], verdicts: np.ndarray | None = None) -> list[str]:
    """A row for each script of the headwords, and a column for each joint frequency."""
    scripts = np.array([script_of(word) for word in headwords], str)[lexicon.headword]
    values = lexicon.confidence if verdicts is None else verdicts
    title = "entries (mean confidence)" if verdicts is None else "entries judged (precision)"
    lines = [
        f"{title}, by script and by the times seen together",
        " " * 14 + "".join(f"{name:>16}" for name in _FREQUENCIES),
    ]
    for script in (*_SCRIPTS, "all"):
        rows = ((scripts == script) | (script == "all")) & ~np.isnan(values)
        groups = [
            values[rows & (low <= lexicon.joint_count) & (lexicon.joint_count <= high)]
            for low, high in _FREQUENCIES.values()
        ]
        if rows.any():
            cells = (f"{len(group):,} ({group.mean():.0%})" if len(group) else "-" for group in groups)
            lines.append(f"{script:14}" + "".join(f"{cell:>16}" for cell in cells))
    return lines
