"""Kanji, kana and numerals in Hangul, by sound."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.grammar.symbols import join_syllables, split_syllables
from lattice_mt.systems.tables.rows import table_lines

_PALATAL_VOWELS = frozenset("ㅑㅒㅕㅖㅛㅠㅣ")
_CLOSING_SOUNDS = frozenset("ㄱㄴㄹㅁㅂㅅㅇ")
_LONGEST_KANA = 6
_BREAK = "|"  # no rule matches across it
_LONG_VOWEL = re.compile("(?<=[オコゴソゾトドノホボポモヨョロ])[ウオ]|(?<=[ウクグスズツヌフブプムユュル])ウ")
_DIGITS = {character: value for value, character in enumerate("〇一二三四五六七八九")} | {"零": 0}
_POWERS = {"十": 10, "百": 100, "千": 1000}
_LONGEST_NUMERAL = 30


class Readings(NamedTuple):
    kanji: dict[str, str]
    japanese: dict[str, str]  # kana in a Japanese word; ^ and $ stand for its edges
    foreign: dict[str, str]  # kana in a loanword


class _Letters(NamedTuple):
    """Those of a syllable. What is no syllable has None for each, and an open one has "" for its coda."""

    onset: str | None = None
    vowel: str | None = None
    coda: str | None = None


def read_readings(folder: Path) -> Readings:
    kanji = {character: sound for sound, characters in _rows(folder / "kanji.tsv", 2) for character in characters}
    japanese, foreign = dict[str, str](), dict[str, str]()
    for kana, *cells in _rows(folder / "kana.tsv", 3):
        for sounds, sound in zip((foreign, japanese), cells, strict=True):
            if sound != "-":
                sounds[kana] = sound.replace("∅", "")
    return Readings(kanji, japanese, foreign)


def _rows(path: Path, width: int) -> Iterator[list[str]]:
    for line, cells in table_lines(path):
        if len(cells) != width:
            raise InputError(f"{len(cells)} columns, not {width}; see the head of the file", path, line)
        yield cells


def sino_korean(kanji: str, readings: Readings, begins_word: bool = True) -> str:
    """労働 is 노동 and 勤労 is 근로. A character with no known reading stays."""
    sounds: list[str] = []
    for character in unicodedata.normalize("NFKC", kanji):
        sound = sounds[-1] if character == "々" and sounds else readings.kanji.get(character, character)
        if sounds and sounds[-1] == "불" and kanji[len(sounds) - 1] == "不" and _letters(sound).onset in ("ㄷ", "ㅈ"):
            sounds[-1] = "부"
        if sounds and sound in ("렬", "률") and _letters(sounds[-1]).coda in ("", "ㄴ"):
            sound = _initial(sound)
        sounds.append(sound)
    return "".join([_initial(sounds[0]), *sounds[1:]] if begins_word and sounds else sounds)


def japanese_sound(kana: str, readings: Readings) -> str:
    """By the Korean standard for Japanese: トウキョウ is 도쿄."""
    return _transcribe(_LONG_VOWEL.sub("", _katakana(kana)), readings.japanese)


def foreign_sound(kana: str, readings: Readings, english: str = "") -> str:
    """Undoes the vowels that katakana adds. The English spelling, if known, tells l from r."""
    kana = _katakana(kana)
    if "l" in english.lower() and not re.search("r[aeiouy]", english.lower()):
        kana = re.sub("(?<=[^ン])(?=[ラリレロ])", "ㄹ", kana)
    elif "r" in english.lower() and "l" not in english.lower():
        kana = re.sub("(?<=.)ル(?![ーン])", "르", re.sub("(?<=[クグスフブプー])(?=[ラリレロ])", _BREAK, kana))
    return _transcribe(kana, readings.foreign)


def in_digits(numeral: str, readings: Readings) -> str:
    """三百五十 is 350, and 3万5000 is 3만 5000. A round or vague number stays a word: 百, 数千."""
    if len(numeral) > _LONGEST_NUMERAL or not re.fullmatch("[0-9.,〇零一二三四五六七八九十百千万億兆]+", numeral):
        return "".join("몇" if part in "何幾" else sino_korean(part, readings) for part in numeral)
    if re.fullmatch("[百千]?[万億兆]?", numeral):
        return sino_korean(numeral, readings)
    groups = re.findall("([^万億兆]*)([万億兆]?)", numeral)
    return " ".join(_group(digits) + sino_korean(power, readings) for digits, power in groups if digits or power)


def _group(numeral: str) -> str:
    if not set(numeral) & set(_POWERS) or re.search("[.,]", numeral):
        return "".join(str(_DIGITS.get(character, _POWERS.get(character, character))) for character in numeral)
    total = pending = 0
    for character in numeral:
        if character in _POWERS:
            total, pending = total + (pending or 1) * _POWERS[character], 0
        else:
            pending = 10 * pending + int(_DIGITS.get(character, character))
    return str(total + pending)


def _transcribe(kana: str, sounds: dict[str, str]) -> str:
    """Longest match first. A bare consonant closes the syllable before it."""
    text, at, written = f"^{kana}$", 0, list[str]()
    while at < len(text):
        size = next((size for size in range(_LONGEST_KANA, 0, -1) if text[at : at + size] in sounds), 0)
        letters = sounds[text[at : at + size]] if size else text[at].strip("^$" + _BREAK)
        for letter in letters:
            if letter not in _CLOSING_SOUNDS:
                written.append(letter)
            elif written and _letters(written[-1]).coda == "":
                written[-1] = join_syllables(split_syllables(written[-1]) + letter)
            elif not written and letter == "ㄴ":
                written.append("은")
        at += size or 1
    return "".join(written)


def _katakana(kana: str) -> str:
    return re.sub("[ぁ-ゖ]", lambda letter: chr(ord(letter[0]) + ord("ァ") - ord("ぁ")), kana)


def _letters(syllable: str) -> _Letters:
    if not "가" <= syllable <= "힣":
        return _Letters()
    letters = split_syllables(syllable)
    return _Letters(letters[0], letters[1], letters[2:])


def _initial(syllable: str) -> str:
    """The initial-sound rule: ㄹ becomes ㄴ, and either one drops before ㅣ or a y."""
    onset, vowel, coda = _letters(syllable)
    if onset not in ("ㄴ", "ㄹ"):
        return syllable
    onset = "ㅇ" if vowel in _PALATAL_VOWELS else "ㄴ"
    return join_syllables(f"{onset}{vowel}{coda}")
