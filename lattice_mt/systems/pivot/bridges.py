"""Arcs that go straight from Vietnamese to Japanese, for what an English corpus cannot teach."""

import re
from collections.abc import Container, Iterator
from decimal import Decimal
from functools import cache, lru_cache
from itertools import product

import numpy as np

from lattice_mt.dictionary.merge import Merged
from lattice_mt.fst.lattice import Arc, Kind, Lattice
from lattice_mt.storage import shipped
from lattice_mt.systems.order.bridges import Transliterate
from lattice_mt.systems.pivot import features as f
from lattice_mt.systems.pivot.lookup import in_core, opening_function_words, runs_of
from lattice_mt.systems.pivot.segments import Segmented
from lattice_mt.systems.pivot.tags import NAME, NOUN
from lattice_mt.text import japanese, vietnamese
from lattice_mt.text.codes import pair_name
from lattice_mt.text.english import FOREIGN_NAME
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import Language

_DAY, _MONTH, _YEAR = r"0?(?P<day>[12]\d|3[01]|[1-9])", r"0?(?P<month>1[0-2]|[1-9])", r"(?P<year>[12]\d{3})"
_MONTH_NAMES = ["một", "hai", "ba", "tư", "năm", "sáu", "bảy", "tám", "chín", "mười", "mười một", "mười hai"]
_MONTHS = {name: n for n, name in enumerate(_MONTH_NAMES, 1)} | {"giêng": 1, "bốn": 4, "bẩy": 7}
_NAMED_MONTH = f"(?P<month>{'|'.join(sorted(_MONTHS, key=len, reverse=True))})"
_AMOUNT = r"(?P<amount>\d{1,3}(?:\.\d{3}){1,5}(?:,\d+)?|\d{1,15}(?:,\d+)?)"
_SCALES = {"nghìn": 3, "ngàn": 3, "triệu": 6, "tỉ": 9, "nghìn tỉ": 12}
_UNITS = {
    "%": "%",
    "phần trăm": "%",
    "tuổi": "歳",
    "người": "人",
    "năm": "年",
    "tháng": "か月",
    "tuần": "週間",
    "ngày": "日",
    "phút": "分",
    "giây": "秒",
    "lần": "回",
    "độ": "度",
    "km": "キロ",
    "mét": "メートル",
    "dặm": "マイル",
    "tấn": "トン",
    "đồng": "ドン",
    "đô la": "ドル",
    "usd": "ドル",
    "bảng": "ポンド",
    "bảng anh": "ポンド",
    "đô la mĩ": "ドル",
    "euro": "ユーロ",
    "yên": "円",
}
_QUANTITIES = [
    re.compile(f"(?:{pattern})(?= )")
    for pattern in (
        rf"(?:ngày )?{_DAY}[/.-]{_MONTH}[/.-]{_YEAR}",
        rf"ngày {_DAY}/{_MONTH}",
        rf"(?:ngày )?{_DAY} tháng {_MONTH}(?: (?:năm|,) {_YEAR})?",
        rf"tháng {_MONTH}(?:(?: năm | , |/){_YEAR})?",
        # Only beside ngày or a year, since "3 tháng một lần" is once in three months.
        rf"ngày {_DAY} tháng {_NAMED_MONTH}(?: (?:năm|,) {_YEAR})?",
        rf"(?:{_DAY} )?tháng {_NAMED_MONTH} (?:năm|,) {_YEAR}",
        rf"năm {_YEAR}",
        r"(?P<hour>[01]?\d|2[0-4])(?::|h| giờ )(?P<minute>[0-5]\d)(?: phút)?",
        rf"{_AMOUNT}(?: (?P<scale>{'|'.join(sorted(_SCALES, key=len, reverse=True))}))?"
        rf"(?: (?P<unit>{'|'.join(sorted(_UNITS, key=len, reverse=True))}))?",
    )
]
_MARKS = {"year": "年", "month": "月", "day": "日", "hour": "時", "minute": "分"}


def exist_between(source: Language, target: Language) -> bool:
    """Whether these are the two languages that the bridges join."""
    return pair_name(source.code, target.code) == "vi-ja"


def with_bridges(
    plain: list[Arc], text: Segmented, lattice: Lattice, dictionary: Merged, katakana: Transliterate | None
) -> Iterator[Arc]:
    """The bridges, and those `plain` arcs that none of them makes needless by respelling the same text."""
    arcs = [*quantities(text), *(foreign_names(text, katakana, opening_function_words(lattice)) if katakana else ())]
    respelled: set[int] = set()
    for arc in sorted(arcs, key=lambda arc: (arc.start, -arc.end)):
        if arc.start not in respelled:  # of bridges that overlap, only one can be on a path
            respelled.update(range(arc.start, arc.end))
    copies = Kind.UNKNOWN, Kind.TARGET
    yield from (arc for arc in plain if arc.kind not in copies or respelled.isdisjoint(range(arc.start, arc.end)))
    yield from arcs
    yield from cognates(text, lattice)
    if katakana:
        yield from loan_words(lattice, dictionary, katakana)


def quantities(text: Segmented) -> Iterator[Arc]:
    """Dates, times and amounts in Japanese form: ngày 1/8/2014 → 2014年8月1日, and 2,5 triệu → 250万."""
    starts = {start for at, key in enumerate(text.keys) if key[0].isdigit() for start in (max(at - 1, 0), at)}
    for start in sorted(starts | {at for at, key in enumerate(text.keys) if key == "tháng"}):
        window = " ".join(text.keys[start : start + 7]) + " "
        for found in filter(None, (pattern.match(window) for pattern in _QUANTITIES)):
            parts = {name: value for name, value in found.groupdict().items() if value}
            if "amount" in parts:
                written = _amount(parts["amount"], parts.get("scale")) + _UNITS.get(parts.get("unit", ""), "")
            else:
                numbers = {name: _MONTHS.get(value) or int(value) for name, value in parts.items()}
                written = "".join(f"{numbers[name]}{mark}" for name, mark in _MARKS.items() if name in numbers)
            if written != found[0]:
                length, counted = found[0].count(" ") + 1, f.one_word(f.QUANTITY)
                yield Arc(start, start + length, [written], kind=Kind.TARGET, features=counted)


def cognates(text: Segmented, lattice: Lattice) -> Iterator[Arc]:
    """Sino-Vietnamese words as the compounds that they share with Japanese (kinh tế → 経済), unless in the core."""
    starts, pairs = lattice.arcs["start"], lattice.arcs["end"] - lattice.arcs["start"] == 2
    outside_core = set(starts[pairs].tolist()) - set(starts[pairs & in_core(lattice)].tolist())
    for start in sorted(outside_core):
        for word in _compounds(tuple(text.keys[start : start + 2])):
            yield Arc(start, start + 2, [word], kind=Kind.TARGET, features=f.one_word(f.COGNATE), tags=NOUN)


def foreign_names(text: Segmented, katakana: Transliterate, no_names: Container[int] = ()) -> Iterator[Arc]:
    """Donald Trump → ドナルド・トランプ. A Vietnamese name keeps its letters, as do initials and brands like iPhone."""
    for run in runs_of(
        [at not in no_names and bool(FOREIGN_NAME.fullmatch(token)) for at, token in enumerate(text.tokens)]
    ):
        words = [word for at in run for word in text.tokens[at].split("-")]
        if all(text.capitals[at] for at in run) and not all(map(vietnamese.is_syllable, words)):
            spelled = [katakana(word)[0] for word in words]
            if all(spelled):
                name, counted = "・".join(spelled), f.one_word(f.KATAKANA)
                yield Arc(run.start, run.stop, [name], kind=Kind.TARGET, features=counted, tags=NAME)


def loan_words(lattice: Lattice, dictionary: Merged, katakana: Transliterate) -> Iterator[Arc]:
    """An English gloss that the corpus lacks may be a word that Japanese has borrowed, or a name."""
    arcs = lattice.arcs
    is_one_gloss = (arcs["length"] == 1) & (arcs["kind"] == Kind.DICTIONARY)
    is_foreign = is_one_gloss & (arcs["words"][:, 0] >= dictionary.corpus_words)
    for arc in map(lattice.arc, np.flatnonzero(is_foreign).tolist()):
        if FOREIGN_NAME.fullmatch(arc.words[0].capitalize()):
            word, is_known = katakana(arc.words[0])
            if is_known or (word and arc.words[0].istitle()):
                values = list(arc.features)
                values[f.KATAKANA] += 1
                yield arc._replace(words=[word], kind=Kind.TARGET, features=values)


def _amount(digits: str, scale: str | None) -> str:
    plain = digits.replace(".", "").replace(",", ".")
    if not scale:
        return digits.translate(str.maketrans(".,", ",."))
    return japanese.in_myriads(Decimal(plain).scaleb(_SCALES[scale]))


@lru_cache(1 << 14)
def _compounds(syllables: tuple[str, ...]) -> list[str]:
    spellings = map("".join, product(*(_readings().get(syllable, "")[:8] for syllable in syllables)))
    return [word for word in spellings if japanese.is_listed(word, origin="漢")][:3]


@cache
def _readings() -> dict[str, str]:
    readings: dict[str, str] = {}
    for line in read_lines(shipped("grammars/pivot/vi-ja.readings.tsv")):
        if line.strip() and not line.startswith("#"):
            syllable, _, kanji = line.partition("\t")
            key = "".join(vietnamese.keys(vietnamese.tokenize(syllable)))
            readings[key] = "".join(dict.fromkeys(readings.get(key, "") + kanji.strip()))
    return readings
