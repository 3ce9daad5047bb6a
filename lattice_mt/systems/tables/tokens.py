"""fugashi's tokens as words, with UniDic's labels in the tables' terms."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from lattice_mt.text.japanese import tagger

_PARTS_OF_SPEECH = {
    "名詞": "noun",
    "代名詞": "pronoun",
    "動詞": "verb",
    "形容詞": "adjective",
    "形状詞": "adjectival",
    "副詞": "adverb",
    "連体詞": "determiner",
    "接続詞": "conjunction",
    "感動詞": "interjection",
    "接頭辞": "prefix",
    "接尾辞": "suffix",
    "助詞": "particle",
    "助動詞": "auxiliary",
}
_SUBCLASSES = {
    "格助詞": "case",
    "接続助詞": "conjunctive",
    "終助詞": "final",
    "準体助詞": "nominalizer",
    "非自立可能": "helper",
    "サ変可能": "verbal",
    "形状詞可能": "quality",
    "サ変形状詞可能": "verbal quality",
    "副詞可能": "adverbial",
    "助数詞": "unit",
    "助数詞可能": "unit",
    "人名": "person",
    "地名": "place",
    "句点": "stop",
    "括弧開": "opening",
    "括弧閉": "closing",
}
_FORMS = {
    "終止形": "plain",
    "連体形": "plain attributive",
    "連用形": "continuative",
    "未然形": "irrealis",
    "仮定形": "hypothetical",
    "命令形": "imperative",
    "意志推量形": "volitional",
    "語幹": "stem",
}
PARTS_OF_SPEECH = frozenset([*_PARTS_OF_SPEECH.values(), "name", "numeral", "counter", "ending", "symbol"])
ANALYSIS_FEATURES = frozenset(" ".join([*_SUBCLASSES.values(), *_FORMS.values()]).split()).union(
    ["sino", "katakana", "latin", "digits", "polite", "casual", "copular", "predicative", "hearsay"]
)
FORMS = frozenset(" ".join(_FORMS.values()).split())
POTENTIAL = "[可能]"

# Numbers, Latin words, addresses and code are one word each. Punctuation at their edges belongs to the sentence.
_LETTER = r"0-9A-Za-zÀ-ÖØ-öø-ɏḀ-ỿ"
_INNER = rf"(?:[{_LETTER}!-'*-~]|(?<=[0-9])[．，](?=[0-9]))"
_VERBATIM = re.compile(rf"[-#$%&*+./<@\\_{{]{{0,3}}[{_LETTER}](?:{_INNER}|\({_INNER}{{0,80}}\))*(?<![.,:;!?\"'\[])")
_NUMBER = re.compile(r"[0-9]+(?:[.,．，][0-9]+)*")
KATAKANA = re.compile("[ァ-ヺ][ァ-ヺー]*")
_HAS_LETTERS = re.compile(r"[^\W_]")
_PLAIN_TO_POTENTIAL = dict(
    zip("ウクグスツヌブムルうくぐすつぬぶむる", "エケゲセテネベメレえけげせてねべめれ", strict=True)
)
_POTENTIAL_TO_PLAIN = {potential: plain for plain, potential in _PLAIN_TO_POTENTIAL.items()}
# Words of grammar that are written as often in kanji as in kana. A row need only have the kana.
_IN_KANA = {
    (lemma, sound): "".join(chr(ord(letter) - ord("ァ") + ord("ぁ")) for letter in sound)
    for lemma, sound in re.findall(
        r"(\w+):(\w+)",
        "事:コト 物:モノ 為:タメ 様:ヨウ 時:トキ 所:トコロ 方:ホウ 訳:ワケ 筈:ハズ 出来る:デキル 有る:アル 無い:ナイ "
        "居る:イル 成る:ナル 言う:イウ 知れる:シレル 下さる:クダサル 頂く:イタダク",
    )
}


@dataclass(slots=True)
class Word:
    text: str  # as a row would spell it
    start: int  # in characters
    end: int
    pos: str
    names: tuple[str, ...]  # its dictionary forms: as this text writes it, then the standard one
    traits: set[str] = field(default_factory=set)  # all that a condition can ask about
    inflects: bool = False
    reading: str = ""
    english: str = ""  # what a loanword was borrowed from


class _Tagged(NamedTuple):
    pos: str
    names: tuple[str, ...]
    traits: frozenset[str]
    inflects: bool
    reading: str
    english: str
    potential: bool


def tokens(text: str) -> Iterator[Word]:
    """A potential verb, such as 話せる, comes as its plain verb and [可能]."""
    masked, places = _mask(text)
    at = 0
    for surface, raw in [(node.surface, node.feature_raw) for node in tagger()(masked)]:
        at = masked.index(surface, at)
        tag = _read_tag(surface, raw)
        pieces = list(surface) if tag.pos == "symbol" else [surface]  # the tagger lumps unknown symbols together
        for piece in pieces:
            start, end = places[at], places[at + len(piece)]
            at += len(piece)
            written = text[start:end]
            if written.isspace():
                continue
            if _NUMBER.fullmatch(written):
                number = unicodedata.normalize("NFKC", written)
                yield Word(number, start, end, "numeral", (number,), {"digits"})
            elif piece in "X7":
                yield Word(written, start, end, "noun", (written,), {"latin"})
            elif tag.pos == "symbol":
                symbol = unicodedata.normalize("NFKC", written) if "！" <= written <= "～" else written
                yield Word(symbol, start, end, "symbol", (symbol,), set(tag.traits))
            else:
                traits = set(tag.traits)
                yield Word(written, start, end, tag.pos, tag.names, traits, tag.inflects, tag.reading, tag.english)
                if tag.potential:
                    yield Word(POTENTIAL, end, end, "auxiliary", (POTENTIAL,), set(tag.traits), inflects=True)


def _mask(text: str) -> tuple[str, list[int]]:
    """`text` with one letter for each run that must stay whole, and the place in `text` of each character."""
    parts, places, at = list[str](), list[int](), 0
    for run in _VERBATIM.finditer(text):
        parts += [text[at : run.start()], "7" if _NUMBER.fullmatch(run[0]) else "X"]
        places += range(at, run.start() + 1)
        at = run.end()
    masked = "".join(parts) + text[at:]
    return re.sub("[\0-\x1f]", " ", masked), [*places, *range(at, len(text) + 1)]


@lru_cache(maxsize=1 << 16)
def _read_tag(surface: str, raw: str) -> _Tagged:
    major, minor, detail, _, conjugation, form, *rest = raw.split(",")
    sound, lemma, _, _, base, _, origin = rest[:7] if rest else ["", surface, "", "", surface, "", ""]
    reading, base_reading = rest[11:13] if rest else ["", ""]
    lemma, _, note = lemma.partition("-")
    pos = _PARTS_OF_SPEECH.get(major, "noun") if _HAS_LETTERS.search(surface) else "symbol"
    traits = " ".join([_SUBCLASSES.get(minor, ""), _SUBCLASSES.get(detail, ""), _FORMS.get(form.split("-")[0], "")])
    if minor == "固有名詞":
        pos, lemma = "name", lemma if KATAKANA.fullmatch(surface) else base
    elif minor == "数詞" and pos == "noun":
        pos = "numeral"
    elif minor == "助動詞語幹":
        pos = "auxiliary"
    potential_reading = f"{sound[:-1]}{_PLAIN_TO_POTENTIAL.get(sound[-1:])}ル"
    is_regular = conjugation.startswith("下一段") and base_reading == potential_reading
    looks_potential = is_regular or (lemma == "来る" and base.endswith("れる"))
    potential = looks_potential and pos == "verb" and base != "いける"  # that of てはいけない is a word of its own
    if potential:
        base = base[:-2] + _POTENTIAL_TO_PLAIN.get(base[-2], "")
    marks = {
        "sino": origin == "漢",
        "katakana": KATAKANA.fullmatch(surface.replace("・", "")),
        "hearsay": note == "伝聞",
    }
    found = [*traits.split(), *(name for name, holds in marks.items() if holds), *([sound] if sound else [])]
    names = (base,) if base == "いける" else tuple(dict.fromkeys([base, _IN_KANA.get((lemma, sound), base), lemma]))
    return _Tagged(pos, names, frozenset(found), form != "*", reading, note if note.isascii() else "", potential)
