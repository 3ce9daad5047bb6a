"""Turns what a lexicographer wrote into words that could stand in a sentence.

"(1) to go (by car), leave; CL for trips" gives "go" and "leave", both verbs.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

DROP = "∅"  # as a gloss: the word may go untranslated
MAX_GLOSS_WORDS = 6

_PARTS_OF_SPEECH = {
    "noun": ("n", "danh từ", "dt"),
    "verb": ("v", "vt", "vi", "động từ", "ngoại động từ", "nội động từ", "đgt"),
    "adj": ("adjective", "tính từ", "tt"),
    "adv": ("adverb", "phó từ", "trạng từ"),
    "pron": ("pronoun", "đại từ"),
    "det": ("determiner", "mạo từ"),
    "num": ("numeral", "số từ"),
    "prep": ("preposition", "giới từ"),
    "conj": ("conjunction", "liên từ"),
    "intj": ("interjection", "thán từ"),
    "phrase": ("proverb", "thành ngữ", "tục ngữ"),
    "name": ("proper noun",),
    "aux": ("auxiliary", "trợ động từ"),
    "particle": ("trợ từ",),
    "classifier": (),
}
_POS_OF_LABEL = {label: pos for pos, labels in _PARTS_OF_SPEECH.items() for label in (pos, *labels)}
PARTS_OF_SPEECH = ("", *_PARTS_OF_SPEECH)

_HAS_REMARKS = re.compile(r"[][(){}\d]")
_UNCLOSED = re.compile(r"\([^;]*|^[^;]*\)")
_QUOTED_MEANING = re.compile(r"\b(?:of|for) [^()“]+\(“([^”]+)”")  # Synonym of X (“meaning”)
_SENSE_NUMBER = re.compile(r"\(\d+\)|(?:^|(?<=[;\s]))\d{1,2}[.)]\s")
_ASIDE = re.compile(r"\([^()]*\)|\[[^][]*\]|\{[^{}]*\}")
_COMMA = re.compile(r"(?<!\d),|,(?!\d)|[、，]")
_NO_TRANSLATION = re.compile(
    r"(?i:CL|classifier|abbr|abbreviation|initialism|clipping|synonym|short|eggcorn|misconstruction)\.? (?:for|of) "
    r"|(?:[Uu]sed (?:in|as|for|before|after|when|with|by|to \w+)|Used|[Ss]ee also|cf\.?|e\.g\.|i\.e\.|xem|như|Xem) "
    r"|.*\b(?:form|spelling|reading) of\b(?= [^a-z]*\w)|.*(?:\bmarker$|[~=])|etc\b"
)
_ARTICLE = re.compile(r"(?i:an?|the) (?!lot|few|little|bit|same|other|most|long time|while)")
_PLACEHOLDER = re.compile(r" (?:some(?:body|one|thing)|sb|sth|smb|smt|one(?='s))\b\.?(?:'s)?")
# Vietnamese dictionaries name a noun together with its classifier, which a sentence may well leave out.
_CLASSIFIER = re.compile("(?:sự|cái|con|cơn|cuộc|quả|cây|tính|việc|chiếc|lòng|nỗi|niềm|điều|lời|bài|môn|một cách) ")


class Gloss(NamedTuple):
    text: str  # empty if the word may be dropped
    pos: str


@lru_cache(1 << 10)
def part_of_speech(label: str) -> str:
    """Our name for a dictionary's label, such as "verb" for "ngoại động từ (went, gone)", or "" if we have none."""
    words = re.findall(r"\w+", label.lower())
    prefixes = (" ".join(words[:length]) for length in (3, 2, 1))
    return next((_POS_OF_LABEL[prefix] for prefix in prefixes if prefix in _POS_OF_LABEL), "")


def clean_gloss(raw: str, language: str, pos: str = "") -> list[Gloss]:
    """The candidates in one sense of an entry, in their order, without repeats."""
    found: dict[Gloss, None] = {}
    for sense in _without_remarks(raw.replace("’", "'").replace("；", ";")).split(";"):
        sense_pos = pos
        for part in _COMMA.split(sense):
            text = " ".join(part.split()).strip(' .:"“”…-')
            if text and _NO_TRANSLATION.match(text):
                break  # what follows continues the remark
            if language == "en" and text[:3] in ("to ", "To ") and pos in ("", "verb", "adj"):
                text, sense_pos = _PLACEHOLDER.sub("", text[3:]), "verb"
            if 0 < len(text.split()) <= MAX_GLOSS_WORDS + 1:
                for one in _alternatives(text):
                    found |= dict.fromkeys(_forms(one, language, sense_pos))
    return [gloss for gloss in found if gloss.text.count(" ") < MAX_GLOSS_WORDS]


def _without_remarks(raw: str) -> str:
    if not _HAS_REMARKS.search(raw):
        return raw
    if "“" in raw and (quoted := _QUOTED_MEANING.search(raw)):
        raw = quoted[1]
    raw = _SENSE_NUMBER.sub(";", raw)
    for _ in range(5):  # asides nest
        raw, count = _ASIDE.subn(" ", raw)
        if not count:
            break
    return _UNCLOSED.sub(" ", raw) if "(" in raw or ")" in raw else raw


def _alternatives(text: str) -> Iterator[str]:
    """A slash offers a choice of words: "take/catch a bus"."""
    if "/" not in text or re.search(r"\d/|://", text):
        return iter([text])
    choices = [[word for word in words.split("/") if word] for words in re.sub(" ?/ ?", "/", text).split()]
    return map(" ".join, islice(product(*choices), 6))


def _forms(text: str, language: str, pos: str) -> Iterator[Gloss]:
    if text == DROP:
        yield Gloss("", pos)
    elif language == "en" and pos in ("", "noun", "name") and (article := _ARTICLE.match(text)):
        yield Gloss(text[article.end() :], pos or "noun")
    else:
        yield Gloss(text, pos)
        if language == "en" and pos == "verb" and text.startswith("be "):
            yield Gloss(text[3:], "adj")
        if language == "vi" and (classifier := _CLASSIFIER.match(text)) and pos in ("noun", "adv"):
            yield Gloss(text[classifier.end() :], pos)
