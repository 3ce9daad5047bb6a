"""Kanji, kana and numerals in Hangul, by sound."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.systems.tables.rows import table_lines

_SYLLABLES, _VOWELS, _CODAS = 0xAC00, 21, 28
_ONSET_N, _ONSET_L, _NO_ONSET = 2, 5, 11
_PALATAL_VOWELS = (2, 3, 6, 7, 12, 17, 20)  # ㅑ ㅒ ㅕ ㅖ ㅛ ㅠ ㅣ
_CODA_NUMBERS = {"ㄱ": 1, "ㄴ": 4, "ㄹ": 8, "ㅁ": 16, "ㅂ": 17, "ㅅ": 19, "ㅇ": 21}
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


def read_readings(folder: Path) -> Readings:
    kanji, japanese, foreign = dict[str, str](), dict[str, str](), dict[str, str]()
    for name, width in (("kanji.tsv", 2), ("kana.tsv", 3)):
        for line, cells in table_lines(folder / name):
            if len(cells) != width:
                raise InputError(f"{len(cells)} columns, not {width}; see the head of the file", folder / name, line)
            if name == "kanji.tsv":
                kanji.update(dict.fromkeys(cells[1], cells[0]))
                continue
            for sounds, sound in zip((foreign, japanese), cells[1:], strict=True):
                sounds.update({} if sound == "-" else {cells[0]: sound.replace("∅", "")})
    return Readings(kanji, japanese, foreign)


def sino_korean(kanji: str, readings: Readings, begins_word: bool = True) -> str:
    """労働 is 노동 and 勤労 is 근로. A character with no known reading stays."""
    sounds: list[str] = []
    for character in unicodedata.normalize("NFKC", kanji):
        sound = sounds[-1] if character == "々" and sounds else readings.kanji.get(character, character)
        if sounds and sounds[-1] == "불" and kanji[len(sounds) - 1] == "不" and _parts(sound)[0] in (3, 12):
            sounds[-1] = "부"  # before ㄷ and ㅈ
        if sounds and sound in ("렬", "률") and _parts(sounds[-1])[2] in (0, _CODA_NUMBERS["ㄴ"]):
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
        for letter in sounds[text[at : at + size]] if size else text[at].strip("^$" + _BREAK):
            if letter not in _CODA_NUMBERS:
                written.append(letter)
            elif written and _parts(written[-1])[2] == 0:
                written[-1] = chr(ord(written[-1]) + _CODA_NUMBERS[letter])
            elif not written and letter == "ㄴ":
                written.append("은")
        at += size or 1
    return "".join(written)


def _katakana(kana: str) -> str:
    return re.sub("[ぁ-ゖ]", lambda letter: chr(ord(letter[0]) + ord("ァ") - ord("ぁ")), kana)


def _parts(syllable: str) -> tuple[int, int, int]:
    """The numbers of the onset, the vowel and the coda, or -1 for each if this is no Hangul."""
    if not "가" <= syllable <= "힣":
        return -1, -1, -1
    rest, coda = divmod(ord(syllable) - _SYLLABLES, _CODAS)
    return (*divmod(rest, _VOWELS), coda)


def _initial(syllable: str) -> str:
    """The initial-sound rule: ㄹ becomes ㄴ, and either one drops before ㅣ or a y."""
    onset, vowel, coda = _parts(syllable)
    if onset not in (_ONSET_N, _ONSET_L):
        return syllable
    onset = _NO_ONSET if vowel in _PALATAL_VOWELS else _ONSET_N
    return chr(_SYLLABLES + (onset * _VOWELS + vowel) * _CODAS + coda)
