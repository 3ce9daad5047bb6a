"""Korean for a word that no table lists."""

import re
from collections.abc import Sequence

from lattice_mt.systems.tables.morphemes import Korean, Morpheme, predicate
from lattice_mt.systems.tables.readings import foreign_sound, in_digits, japanese_sound, sino_korean
from lattice_mt.systems.tables.tables import Tables
from lattice_mt.systems.tables.tokens import Word

_KANJI = re.compile("[一-鿿㐀-䶿々〆ヶ]+")
_KANA = re.compile("[ぁ-ゖァ-ヺー]+")
_STEM_TO_PLAIN = dict(zip("いきぎしちにびみり", "うくぐすつぬぶむる", strict=True))
_SHORTEST_PART, _LONGEST_COMPOUND = 3, 12  # characters


def guess(words: Sequence[Word], at: int, tables: Tables) -> tuple[Korean, str]:
    """The Korean, and how it was found."""
    word = words[at]
    if word.pos == "symbol" or not (_KANJI.search(word.text) or _KANA.search(word.text)):
        return (_copied(words, at),), "copied"
    if word.pos == "numeral":
        return (Morpheme(in_digits(word.text, tables.readings)),), "a number"
    if word.pos in ("particle", "auxiliary", "ending") and "katakana" not in word.traits:
        return (), "left out"
    if word.pos in ("verb", "noun") and "katakana" not in word.traits and (korean := _from_verbs(word, tables)):
        return korean, "made from listed verbs"
    if "katakana" in word.traits and not word.inflects and word.pos not in ("adjectival", "counter"):
        return guess_loanword(word.text, word.english, tables)
    text, how = _sounded(word, tables)
    if not text:  # such as a stray ー
        return (), "left out"
    describes = word.pos == "adjectival" or "quality" in word.traits
    is_quality = word.pos == "adjective" or (describes and "predicative" in word.traits)
    if word.inflects or (is_quality and not word.text.endswith("的")):
        return predicate(text + "하다", "adjective" if is_quality else "verb"), how
    kind = "unit" if word.pos == "counter" else "word"
    return (Morpheme(text, kind, word.pos == "suffix", word.pos == "prefix"),), how


def guess_loanword(katakana: str, english: str, tables: Tables) -> tuple[Korean, str]:
    if "・" in katakana:
        names = [
            _default(name, ("name",), tables) or guess_loanword(name, "", tables)[0]
            for name in katakana.split("・")
            if name
        ]
        return sum(names, ()), "katakana, by sound"
    if parts := _listed_parts(katakana, tables):
        return parts, "made from listed loanwords"
    text = foreign_sound(katakana, tables.readings, english)
    return (Morpheme(text),) if text else (), "katakana, by sound"


def _listed_parts(katakana: str, tables: Tables) -> Korean:
    """タッチディスプレイ is タッチ and ディスプレイ, if the tables have both."""
    tilings: dict[int, Korean] = {0: ()}
    for end in range(_SHORTEST_PART, len(katakana) + 1):
        for start in range(max(end - _LONGEST_COMPOUND, 0), end - _SHORTEST_PART + 1):
            if start in tilings and (part := _default(katakana[start:end], ("noun", "name"), tables)):
                tilings[end] = tilings[start] + part
                break
    return tilings.get(len(katakana), ())


def _copied(words: Sequence[Word], at: int) -> Morpheme:
    """Among Latin words and symbols, the spacing stays as it was."""
    word = words[at]

    def touches(left: int) -> bool:
        if not 0 <= left < len(words) - 1 or words[left].end < words[left + 1].start:
            return False
        other = words[left] if left < at else words[left + 1]
        return word.pos == "symbol" or "latin" in other.traits or "digits" in other.traits

    return Morpheme(word.text, "word", touches(at - 1), touches(at))


def _sounded(word: Word, tables: Tables) -> tuple[str, str]:
    readings, text = tables.readings, word.names[0] if word.inflects else word.text
    if "katakana" in word.traits:
        return foreign_sound(text, readings, word.english), "katakana, by sound"
    if word.pos == "name" and word.reading and not word.traits.isdisjoint(("person", "place")):
        return japanese_sound(word.reading, readings), "a Japanese name, by sound"
    if "sino" in word.traits and not _KANJI.search(text):
        text = word.names[-1]
    if _KANJI.search(text):
        # Without its okurigana, a native word is often one that Korean borrowed: 割り引き is 할인.
        parts = re.split(f"({_KANJI.pattern})", re.sub("[ぁ-ゖ]", "", text))
        is_first = word.pos not in ("suffix", "counter")
        sounds = [
            sino_korean(part, readings, is_first) if _KANJI.match(part) else foreign_sound(part, readings)
            for part in parts
        ]
        return "".join(sounds), "kanji, by Sino-Korean reading"
    return japanese_sound(text, readings), "kana, by sound"


def _from_verbs(word: Word, tables: Tables) -> Korean:
    """走り抜ける is 走る and 抜ける, and the noun 走り is 走る. Half of a compound is better than none."""
    half: Korean = ()
    for name in word.names:
        if "sino" in word.traits or len(name) > _LONGEST_COMPOUND or not _KANJI.match(name):
            continue
        if word.pos == "noun":
            if _KANA.fullmatch(name[-1]) and (verb := _verb_of_stem(name, tables)):
                return (*verb, Morpheme("기", "final"))
            continue
        for cut in range(1, len(name) - 1):
            first, second = _verb_of_stem(name[:cut], tables), _verb(name[cut:], tables)
            if first and second and name[cut:] != "込む":
                return (*first, Morpheme("어", "final"), *second)
            if cut > 1 and _KANJI.match(name[cut:]):
                half = half or first or second
    return half


def _verb_of_stem(stem: str, tables: Tables) -> Korean:
    return _verb(stem[:-1] + _STEM_TO_PLAIN.get(stem[-1], "-"), tables) or _verb(stem + "る", tables)


def _verb(name: str, tables: Tables) -> Korean:
    return _default(name, ("verb",), tables)


def _default(key: str, kinds: Sequence[str], tables: Tables) -> Korean:
    return next((row.korean for row in tables.rows.get(key, ()) if row.pos in kinds and not row.tests), ())
