"""Korean conjugation and analysis. Every rule of the language is in grammars/korean; this only asks and explains.

>>> conjugate("돕다", "었+다")
['도왔다']
>>> conjugate("강물", "으로")
['강물로']
>>> analyze("도왔다")[0][:3]
('돕다', 'verb', '었+다')

`korean_grammar().transducer()` is the machine itself, from `돕다<verb>+었+다` to `도왔다`, letter by letter.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.grammar.files import filled_rows
from lattice_mt.grammar.loading import load_grammar
from lattice_mt.grammar.machine import Grammar, check_texts
from lattice_mt.grammar.mistakes import suggestion
from lattice_mt.grammar.symbols import TAG, join_syllables, split_syllables
from lattice_mt.storage import shipped
from lattice_mt.text.files import read_lines

PARTS_OF_SPEECH = ("verb", "adjective", "aux", "copula", "noun")
MAX_LENGTH = 200  # characters in a word, or in a lemma with its endings
MAX_READINGS = 5_000

# How much more than the best a form or a reading may cost. The head of korean.grammar explains its costs.
_USUAL_FORMS, _RARE_FORMS, _LIKELY_READINGS = 5, 15, 15
_READING = re.compile(rf"(.*)<({'|'.join(PARTS_OF_SPEECH)})>\+(.*)", re.DOTALL)
_MARKUP = re.compile(r"[-\s]")


class Reading(NamedTuple):
    lemma: str
    pos: str
    endings: str
    cost: float


class Paradigm(NamedTuple):
    lemma: str
    pos: str
    forms: dict[str, dict[str, list[str]]]  # by section, then by the name of the form


@cache
def korean_grammar() -> Grammar:
    return load_grammar(shipped("grammars/korean/korean.grammar"))


def conjugate(lemma: str, endings: str | Sequence[str], pos: str | None = None, rare: bool = False) -> list[str]:
    """The forms of `lemma` with `endings` ("시+었+다", or a list), the usual one first.

    `pos` is one of PARTS_OF_SPEECH, and is guessed if left out. A noun's endings are particles. `rare` adds
    spellings such as 흔치. Raises InputError for an unknown ending, or a lemma that cannot be conjugated.
    """
    return list(_conjugate(lemma, endings if isinstance(endings, str) else "+".join(endings), pos or None, rare))


def conjugate_many(rows: Iterable[tuple[str, str | None, str]], rare: bool = False) -> list[list[str] | InputError]:
    """For each (lemma, pos, endings), its forms, or the error that `conjugate` would raise."""
    rows = list(rows)
    requests = [
        f"{lemma}<{pos}>+{endings}" if pos and len(lemma) + len(endings) <= MAX_LENGTH else ""
        for lemma, pos, endings in rows
    ]
    outputs = korean_grammar().apply_many(requests, "Conjugation", beam=_RARE_FORMS if rare else _USUAL_FORMS)
    results: list[list[str] | InputError] = []
    for (lemma, pos, endings), found in zip(rows, outputs, strict=True):
        try:  # a row that is not in the grammar's own notation gets a closer look
            results.append(found or conjugate(lemma, endings, pos, rare))
        except InputError as error:
            results.append(error)
    return results


def analyze(word: str, everything: bool = False) -> list[Reading]:
    """The readings of `word`, likeliest first. `everything` adds far-fetched ones, and each spelling of the endings."""
    beam = None if everything else _LIKELY_READINGS
    outputs = korean_grammar().apply(_checked(word), up=True, limit=MAX_READINGS, beam=beam)
    matches = [(_READING.fullmatch(text), cost) for text, cost in outputs]
    return [Reading(match[1], match[2], match[3], cost) for match, cost in matches if match]


def part_of_speech(lemma: str) -> str:
    """That of a common lemma, or a guess from how the lemma ends."""
    tagged = korean_grammar().apply(lemma, "PartOfSpeech", limit=1)
    return tagged[0].text.rpartition("<")[2].removesuffix(">")


def paradigm(lemma: str, pos: str | None = None, rare: bool = False) -> Paradigm:
    """The forms that grammars/korean/paradigm.tsv lists."""
    lemma = _checked(lemma)
    pos = pos or part_of_speech(lemma)
    if pos == "noun" and not re.search("[가-힣0-9]", lemma):
        raise InputError(f"{lemma!r} is not Hangul; give a dictionary form such as 돕다, or a noun and its particle")
    header, *rows = _table("paradigm.tsv")
    column = header.index(_checked_pos(pos))
    forms: dict[str, dict[str, list[str]]] = {}
    for row in rows:
        if column < len(row) and row[column]:
            forms.setdefault(row[0], {})[row[1]] = conjugate(lemma, row[column], pos, rare)
    return Paradigm(lemma, pos, forms)


@lru_cache(maxsize=1 << 16)
def _conjugate(lemma: str, endings: str, pos: str | None, rare: bool) -> tuple[str, ...]:
    lemma, endings = _checked(lemma), _MARKUP.sub("", _checked(endings)).strip("+")
    tried = _checked_pos(pos) if pos else part_of_speech(lemma)
    beam = _RARE_FORMS if rare else _USUAL_FORMS
    if outputs := korean_grammar().apply(f"{lemma}<{tried}>+{endings}", "Conjugation", beam=beam):
        return tuple(form for form, _ in outputs)
    raise InputError(_why_not(lemma, tried, endings, guessed=not pos))


def _checked(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise InputError(f"over {MAX_LENGTH} characters; give one word at a time")
    check_texts([text])
    return unicodedata.normalize("NFC", text).strip()


def _checked_pos(pos: str) -> str:
    if pos.lower() not in PARTS_OF_SPEECH:
        advice = suggestion(pos, PARTS_OF_SPEECH, f"use one of {', '.join(PARTS_OF_SPEECH)}")
        raise InputError(f"unknown part of speech {pos!r}; {advice}")
    return pos.lower()


def _why_not(lemma: str, pos: str, endings: str, guessed: bool) -> str:
    grammar = korean_grammar()

    def fits(ending: str, *rules: str) -> bool:
        return any(grammar.apply(ending, rule, limit=1) for rule in rules)

    parts = endings.split("+")
    if not lemma or not endings:
        return "give a lemma and its endings, as in 돕다 었+다"
    if any(tag in grammar.alphabet.tags for tag in TAG.findall(lemma)):
        return f"{lemma!r} holds one of the grammar's tags; give the part of speech by itself"
    conjugable = pos != "noun" and fits(f"{lemma}<{pos}>+", "Lemma")
    is_noun = pos == "noun" and (not guessed or all(fits(part, "Particle") for part in parts))
    if not (conjugable or is_noun):
        if pos == "copula":
            return f"{lemma!r} is not a noun with the copula; write it as in 학생이다"
        if not re.fullmatch("[가-힣 ]+", lemma):
            return f"the lemma {lemma!r} is not Hangul; give a dictionary form such as 돕다"
        if pos != "noun" or fits(parts[-1], "PrefinalEnding", "FinalEnding"):
            return f"{lemma!r} is not a dictionary form; give one that ends in 다, such as 돕다 or 학생이다"
    kind, rules = ("particle", ["Particle"]) if pos == "noun" else ("ending", ["AnyEnding"])
    for part in parts:
        if not fits(part, *rules):
            file = f"{kind}s.tsv"
            listed = [split_syllables(row[0]) for row in _table(file)[1:]]
            letters = split_syllables(part)
            listed = [ending for ending in listed if ending[:1] == letters[:1] or ending[-2:] == letters[-2:]]
            advice = suggestion(letters, listed, f"grammars/korean/{file} lists them")
            return f"unknown {kind} {part!r}; {join_syllables(advice)}"
    advice = "; if it is a noun, say so with --pos noun" if guessed and fits(parts[0], "Particle") else ""
    return f"{endings} cannot follow the {pos} {lemma}" + (advice or "; the order is as in 시+었+겠+다, then particles")


@cache
def _table(name: str) -> list[list[str]]:
    return [row.cells for row in filled_rows(read_lines(shipped(f"grammars/korean/{name}")), name)]
