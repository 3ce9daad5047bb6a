"""Arcs that go straight from an English sentence to Japanese, for what no corpus can list: names, dates and amounts."""

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

import numpy as np

from lattice_mt.fst.lattice import Arc, Kind, Lattice
from lattice_mt.phrases.table import PhraseTable
from lattice_mt.text import japanese
from lattice_mt.text.english import FOREIGN_NAME

Transliterate = Callable[[str], tuple[str, bool]]  # a word's katakana, and whether Japanese is known to have it

_MONTHS = "January|February|March|April|May|June|July|August|September|October|November|December"
_MONTH_NUMBERS = {name: str(n) for n, name in enumerate(_MONTHS.split("|"), 1)}
_SCALES = {"thousand": 3, "million": 6, "m": 6, "billion": 9, "bn": 9, "trillion": 12}
_CURRENCIES = {"$": "ドル", "£": "ポンド", "€": "ユーロ", "¥": "円"}
_DAY, _YEAR = r"(?P<day>[12]\d|3[01]|[1-9])(?:st|nd|rd|th)?", r"(?P<year>1\d{3}|20\d\d)"
_MONTH, _AMOUNT = f"(?P<month>{_MONTHS})", r"(?P<amount>\d{1,3}(?:,\d{3}){1,4}|\d{1,12}(?:\.\d{1,6})?)"
_QUANTITIES = [
    re.compile(f"(?:{pattern})(?= )")
    for pattern in (
        rf"{_DAY} {_MONTH}(?: {_YEAR})?",
        rf"{_MONTH} {_DAY}(?:(?: ,)? {_YEAR})?",
        rf"{_MONTH} {_YEAR}",
        rf"(?P<currency>[$£€¥]) {_AMOUNT}(?: ?(?P<scale>{'|'.join(sorted(_SCALES, key=len, reverse=True))}))?",
        rf"{_AMOUNT} ?(?P<scale>thousand|million|billion|bn|trillion)",
    )
]
_BEFORE_A_YEAR = frozenset(("in", "since", "until", "till", "during", "early", "late"))
_LONGEST = 4  # tokens of a quantity
_IN_KATAKANA = re.compile("[ァ-ヴー]+")


def with_bridges(table: PhraseTable, katakana: Transliterate | None, sentence: Lattice) -> Lattice:
    """A sentence's one path, with the bridges in place of their tokens."""
    bridges = [*_quantities(sentence), *(_names(sentence, table, katakana) if katakana else ())]
    if not bridges:
        return sentence
    replaced = [at for arc in bridges for at in range(arc.start, arc.end)]
    return sentence.select(np.flatnonzero(~np.isin(sentence.arcs["start"], replaced))).with_arcs(bridges)


def _quantities(sentence: Lattice) -> Iterator[Arc]:
    """July 4, 2016 → 2016年7月4日, and $103.7 million → 1億370万ドル."""
    tokens, start = sentence.source, 0
    while start < len(tokens):
        window, end = " ".join(tokens[start : start + _LONGEST]) + " ", start + 1
        if found := next(filter(None, (pattern.match(window) for pattern in _QUANTITIES)), None):
            end += found[0].count(" ")
            yield Arc(start, end, [_written(found.groupdict())], kind=Kind.TARGET)
        elif _is_year(tokens, start):
            yield Arc(start, end, [f"{tokens[start]}年"], kind=Kind.TARGET)
        start = end


def _is_year(tokens: Sequence[str], at: int) -> bool:
    following = "".join(tokens[at + 1 : at + 2])
    counts = following.islower() and following.endswith("s") and len(following) > 3  # in 1200 homes
    return at > 0 and tokens[at - 1].lower() in _BEFORE_A_YEAR and bool(re.fullmatch(_YEAR, tokens[at])) and not counts


def _written(parts: dict[str, str]) -> str:
    if "amount" not in parts:
        numbers = {"年": parts.get("year"), "月": _MONTH_NUMBERS[parts["month"]], "日": parts.get("day")}
        return "".join(number + mark for mark, number in numbers.items() if number)
    amount = parts["amount"]
    if parts["scale"]:
        amount = japanese.in_myriads(Decimal(amount.replace(",", "")).scaleb(_SCALES[parts["scale"]]))
    return amount + _CURRENCIES.get(parts.get("currency", ""), "")


def _names(sentence: Lattice, table: PhraseTable, katakana: Transliterate) -> Iterator[Arc]:
    """Names that the corpus lacks, in katakana. The corpus's own parts of such a name are joined to them by ・."""
    run: list[tuple[int, str, bool]] = []  # a place, its katakana, and whether that is our guess
    for at, token in enumerate([*sentence.source, ""]):
        spelled, known = "", []
        if FOREIGN_NAME.fullmatch(token) and token not in _MONTH_NUMBERS:
            known = ["".join(words) for words in table.translations([token.lower()], 1)]
            parts = known or [katakana(part)[0] for part in token.split("-")]
            spelled = "・".join(parts) if all(map(_IN_KATAKANA.fullmatch, parts)) else ""
        if spelled:
            run.append((at, spelled, not known))
            continue
        if any(is_guess for _, _, is_guess in run):
            yield Arc(run[0][0], at, ["・".join(part for _, part, _ in run)], kind=Kind.TARGET)
        run = []
