"""Japanese text as the words that the tables speak of.

fugashi's tokens are regularized, so that one row covers all the ways to say a thing:

- ます and です fold into the word before them, which becomes `polite`, since Korean marks the speech level last.
- Contractions are spelt out: じゃ is で は, なきゃ is ない ば, ません is ない.
- What an inflection alone says becomes a word with no text: [終止], [連体], [連用], [命令], [意志] and [可能].
"""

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
NOMINAL = frozenset(["noun", "name", "pronoun", "numeral", "counter", "suffix"])
FINAL, ATTRIBUTIVE, CONTINUATIVE = "[終止]", "[連体]", "[連用]"
IMPERATIVE, VOLITIONAL, POTENTIAL = "[命令]", "[意志]", "[可能]"

# Numbers, Latin words, addresses and code are one word each. Punctuation at their edges belongs to the sentence.
_LETTER = r"0-9A-Za-zÀ-ÖØ-öø-ɏḀ-ỿ"
_INNER = rf"(?:[{_LETTER}!-'*-~]|(?<=[0-9])[．，](?=[0-9]))"
_VERBATIM = re.compile(rf"[-#$%&*+./<@\\_{{]{{0,3}}[{_LETTER}](?:{_INNER}|\({_INNER}{{0,80}}\))*(?<![.,:;!?\"'\[])")
_NUMBER = re.compile(r"[0-9]+(?:[.,．，][0-9]+)*")
_KATAKANA = re.compile("[ァ-ヺ][ァ-ヺー]*")
_ONE_KANJI = re.compile("[一-鿿]")
_HAS_LETTERS = re.compile(r"[^\W_]")
_POTENTIAL_VOWEL = dict(
    zip("ウクグスツヌブムルうくぐすつぬぶむる", "エケゲセテネベメレえけげせてねべめれ", strict=True)
)
_PLAIN_VOWEL = {potential: plain for plain, potential in _POTENTIAL_VOWEL.items()}
_STEMS = dict(zip("いきぎしちびみり", "うくぐすつぶむる", strict=True)) | {end: end + "る" for end in "えけせめれ"}
# Words of grammar that are written as often in kanji as in kana. A row need only have the kana.
_IN_KANA = {
    (lemma, sound): "".join(chr(ord(letter) - ord("ァ") + ord("ぁ")) for letter in sound)
    for lemma, sound in re.findall(
        r"(\w+):(\w+)",
        "事:コト 物:モノ 為:タメ 様:ヨウ 時:トキ 所:トコロ 方:ホウ 訳:ワケ 筈:ハズ 出来る:デキル 有る:アル 無い:ナイ "
        "居る:イル 成る:ナル 言う:イウ 知れる:シレル 下さる:クダサル 頂く:イタダク",
    )
}
_HONORIFIC = re.compile("お [^ ]+ (に な|くださ|下さ|し|する|いた|致)")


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


def analyze(text: str) -> list[Word]:
    """The words of normalized text."""
    words: list[Word] = []
    for word in _tokens(text):
        _add(word, words)
    _correct(words)
    words = list(_with_endings(words))
    for word in words:
        word.traits.update(word.names, (word.pos, word.text))
    return words


def _tokens(text: str) -> Iterator[Word]:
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
                yield Word(written, start, end, tag.pos, tag.names, set(tag.traits), *tag[3:6])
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
        pos, lemma = "name", lemma if _KATAKANA.fullmatch(surface) else base
    elif minor == "数詞" and pos == "noun":
        pos = "numeral"
    elif minor == "助動詞語幹":
        pos = "auxiliary"
    potential = conjugation.startswith("下一段") and base_reading == f"{sound[:-1]}{_POTENTIAL_VOWEL.get(sound[-1:])}ル"
    potential = potential or (lemma == "来る" and base.endswith("れる"))
    if potential := potential and pos == "verb" and base != "いける":  # that of てはいけない is a word of its own
        base = base[:-2] + _PLAIN_VOWEL.get(base[-2], "")
    marks = {
        "sino": origin == "漢",
        "katakana": _KATAKANA.fullmatch(surface.replace("・", "")),
        "hearsay": note == "伝聞",
    }
    found = [*traits.split(), *(name for name, holds in marks.items() if holds), *([sound] if sound else [])]
    names = (base,) if base == "いける" else tuple(dict.fromkeys([base, _IN_KANA.get((lemma, sound), base), lemma]))
    return _Tagged(pos, names, frozenset(found), form != "*", reading, note if note.isascii() else "", potential)


def _add(word: Word, words: list[Word]) -> None:
    """Appends a token in its regular shape, or folds it into the last word."""
    last = words[-1] if words else Word("", 0, 0, "symbol", ("",))
    if word.pos == "auxiliary":
        _add_auxiliary(word, last, words)
    elif word.pos == "particle" and word.names[-1] == "て":
        contracted = word.text in ("ちゃ", "じゃ")
        words.append(_renamed(word, "て", "particle"))
        words += [_silent("は", word, "particle", "casual")] if contracted else []
    elif word.pos == last.pos == "numeral" and last.end == word.start:
        _fold(word, last)
        last.names = (last.text,)
    else:
        if word.names[-1] == "無い" and "continuative" in last.traits:
            word.pos, word.names = "auxiliary", ("ない",)
        elif _counts(word, last):
            word.pos = "counter"
        elif word.pos == "noun" and _ends_compound(word, last):
            word.pos = "suffix"
        words.append(word)


def _add_auxiliary(word: Word, last: Word, words: list[Word]) -> None:
    lemma = word.names[-1]
    if lemma == "です":
        word.traits.add("polite")
    if lemma in ("だ", "です") and "volitional" in word.traits:
        word.names, word.traits = ("だろう",), word.traits - {"volitional"} | {"plain"}
    elif lemma in ("ます", "です") and last.inflects:
        _fold(word, last)
        last.traits = last.traits - set(" ".join(_FORMS.values()).split()) | word.traits | {"polite"}
        return
    elif lemma == "だ" and word.text in ("で", "じゃ", "に", "なら"):
        contracted = word.text == "じゃ"
        words.append(_renamed(word, "で" if contracted else word.text, "particle", "copular"))
        words += [_silent("は", word, "particle", "casual")] if contracted else []
        return
    elif lemma == "です":
        word.names = ("だ",)
    elif lemma == "た":
        word.text, word.names = "た" + word.text[1:], ("た",)
        word.traits |= last.traits & {"polite"}
        if "hypothetical" in word.traits:
            _renamed(word, "たら", "particle")
    elif lemma in ("ず", "ない"):
        word.names = ("ない",)
        word.traits |= last.traits & {"polite"}
        if last.names[-1] == "有る" and "polite" in last.traits:  # ありません is the polite ない
            words.pop()
            word.text, word.start, word.pos, word.names = (
                last.text + word.text,
                last.start,
                "adjective",
                ("ない", "無い"),
            )
            _add(word, words)
            return
    elif lemma == "てる":
        word.names = ("ている",)
        word.traits.add("casual")
    words.append(word)
    if "hypothetical" in word.traits and word.text.endswith("ゃ"):
        words.append(_silent("ば", word, "particle", "casual"))


def _counts(word: Word, last: Word) -> bool:
    is_number = last.pos == "numeral" or (last.text in ("何", "数", "幾") and "unit" in word.traits)
    is_short = word.pos == "noun" and (len(word.text) == 1 or "unit" in word.traits)
    return is_number and not word.inflects and (word.pos == "suffix" or is_short)


def _ends_compound(word: Word, last: Word) -> bool:
    """UniDic calls the 語 of 日本語 a noun, but it is read and spaced as a suffix."""
    is_bound = "sino" in word.traits and bool(_ONE_KANJI.fullmatch(word.text)) and last.end == word.start
    return is_bound and last.pos in ("noun", "name", "suffix") and last.traits.isdisjoint(("latin", "adverbial"))


def _correct(words: list[Word]) -> None:
    """Mends the tagger's commonest slips, which the neighbours give away."""
    edge = Word("", 0, 0, "symbol", ("",))
    for at, (before, word, after) in enumerate(zip([edge, *words], words, [*words[1:], edge], strict=False)):
        if word.pos == "determiner" and word.text == "ある" and (after.pos == "symbol" or before.text in ("が", "で")):
            word.pos, word.names, word.inflects, word.traits = "verb", ("ある", "有る"), True, {"plain"}
        elif word.pos == "interjection" and word.text in ("あの", "その") and after.pos != "symbol":
            word.pos = "determiner"
        elif (
            "katakana" in word.traits and "・" in (before.text, after.text) and not _KATAKANA.fullmatch(word.names[-1])
        ):
            word.pos, word.names, word.inflects = "name", (word.text,), False  # the コリ of コリ・シューマン is no 凝り
        elif (
            word.pos == "noun" and word.text[-1] in _STEMS and _HONORIFIC.match(_spelt(words[max(at - 1, 0) : at + 3]))
        ):
            word.pos, word.inflects, word.traits = "verb", True, {"continuative"}  # お読みになる
            word.names = (word.text[:-1] + _STEMS[word.text[-1]],)


def _with_endings(words: list[Word]) -> Iterator[Word]:
    for at, word in enumerate(words, 1):
        yield word
        if word.inflects and (name := _ending(word, words[at : at + 2])):
            yield _silent(name, word, "ending", *word.traits & {"polite", "casual"})


def _ending(word: Word, following: list[Word]) -> str | None:
    pos, text = (following[0].pos, following[0].text) if following else ("symbol", "")
    if text == POTENTIAL:
        return None
    if "imperative" in word.traits:
        return IMPERATIVE
    if "volitional" in word.traits:
        return VOLITIONAL
    if pos in ("particle", "auxiliary") or (pos == "suffix" and "plain" not in word.traits):
        return None
    if "continuative" in word.traits:
        return CONTINUATIVE
    if "plain" not in word.traits:
        return FINAL if pos == "symbol" else None
    if pos == "symbol":
        goes_on = text in ("、", "「", "『", "“") and following[-1].pos not in ("particle", "symbol")
        is_spoken = not word.traits.isdisjoint(("polite", "casual")) or word.text == "だ"
        return ATTRIBUTIVE if word.text == "な" or (goes_on and not is_spoken) else FINAL
    return FINAL if pos in ("conjunction", "interjection") or "polite" in word.traits else ATTRIBUTIVE


def _spelt(words: list[Word]) -> str:
    return " ".join(word.text for word in words)


def _fold(word: Word, into: Word) -> None:
    into.text = into.text + word.text if into.text != POTENTIAL else POTENTIAL
    into.end = word.end


def _renamed(word: Word, name: str, pos: str, *traits: str) -> Word:
    word.text, word.names, word.pos, word.inflects = name, (name,), pos, False
    word.traits = word.traits & {"conjunctive", "polite"} | set(traits)
    return word


def _silent(name: str, after: Word, pos: str, *traits: str) -> Word:
    return Word(name, after.end, after.end, pos, (name,), set(traits))
