"""morphemes ∘ joins ∘ conjugation: from the Korean sides of a path's rows to a spaced and conjugated sentence.

Morphemes go one by one onto a stack. joins.tsv rewrites its top where two rows meet (알다 -지 않다 is 모르다), and
the conjugation grammar then gives each word its shape.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.grammar.korean import conjugate
from lattice_mt.systems.tables.morphemes import PREDICATES, Korean, Morpheme, parse_korean
from lattice_mt.systems.tables.rows import table_lines

# What the stack may end in. The first five still need a final ending.
OPEN = frozenset(["verb", "adjective", "existential", "copula", "tensed"])
STATES = OPEN | {"noun", "closed", "edge"}
_GAPS = {"(word)": "word", "(particle)": "particle", "(ending)": "ending", "(end)": "end"}
_COMING = {"prefinal": "ending", "final": "ending", "particle": "particle"}
_HADA = Morpheme("하다", "adjective", True)
_DEEPEST_REWRITE = 6
_LONGEST_ASIDE = 10  # words
_HEARD_LETTERS = 60  # how much of a noun the conjugation grammar is shown
_NUMBER_END = re.compile("[0-9]$")


class Join(NamedTuple):
    found: Korean
    becomes: Korean
    after: frozenset[str]


class Joins(NamedTuple):
    rewrites: Mapping[Morpheme, Sequence[Join]]  # by the last morpheme found, longest first
    fillers: Mapping[tuple[str, str], Korean]  # by state and by what comes next


def read_joins(path: Path) -> Joins:
    rewrites: dict[Morpheme, list[Join]] = {}
    fillers: dict[tuple[str, str], Korean] = {}
    for line, cells in table_lines(path):
        try:
            after = frozenset(cells[2].split()) if len(cells) == 3 else STATES
            if len(cells) not in (2, 3) or not after <= STATES or not all(cells) or not parse_korean(cells[0]):
                raise InputError(f"expected what is found, what it becomes, and any of {' '.join(sorted(STATES))}")
            found, becomes = parse_korean(cells[0]), parse_korean(cells[1])
        except InputError as error:
            raise InputError(str(error), path, line) from None
        if cells[0] in _GAPS:
            fillers |= {(state, _GAPS[cells[0]]): becomes for state in after}
        else:
            rewrites.setdefault(found[-1], []).append(Join(found, becomes, after))
    return Joins({last: sorted(joins, key=lambda join: -len(join.found)) for last, joins in rewrites.items()}, fillers)


def spell(steps: Iterable[Korean], joins: Joins) -> str:
    stack: list[Morpheme] = []
    for korean in steps:
        for morpheme in korean:
            push(morpheme, stack, joins)
    for filler in joins.fillers.get((state_of(stack), "end"), ()):
        push(filler, stack, joins)
    return spell_stack(stack)


def push(morpheme: Morpheme, stack: list[Morpheme], joins: Joins, depth: int = 0) -> None:
    if morpheme.kind == "preverb":
        _put_before_predicate(morpheme, stack)
        return
    if depth < _DEEPEST_REWRITE:
        for join in joins.rewrites.get(morpheme, ()):
            cut = len(stack) + 1 - len(join.found)
            if cut >= 0 and tuple(stack[cut:]) == join.found[:-1] and state_of(stack, cut) in join.after:
                if join.becomes == join.found:  # an exception to a shorter join
                    break
                del stack[cut:]
                for new in join.becomes:
                    push(new, stack, joins, depth + 1)
                return
        if _prepare(morpheme, stack, joins, depth):
            push(morpheme, stack, joins, depth + 1)
            return
    stack.append(morpheme)


def spell_stack(stack: Sequence[Morpheme]) -> str:
    text: list[str] = []
    at, is_joined = 0, True
    while at < len(stack):
        head, end = stack[at], at + 1
        while end < len(stack) and stack[end].kind in ("prefinal", "final", "particle"):
            end += 1
        is_bound = head.kind in ("copula", "particle") or head.joins_before
        is_bound = is_bound or (head.kind == "unit" and bool(text and _NUMBER_END.search(text[-1])))
        noun = text.pop() if text and (is_joined or is_bound) else ""
        if head.text == ")":  # a particle agrees with the noun before the brackets, however many words they hold
            opened = next((n for n in range(len(text))[:-_LONGEST_ASIDE:-1] if "(" in text[n]), None)
            if opened is not None and "(" not in noun:
                noun, text[opened:] = " ".join([*text[opened:], noun]), []
        text.append(_inflected(noun, head, [morpheme.text for morpheme in stack[at + 1 : end]]))
        at, is_joined = end, stack[end - 1].joins_after
    return " ".join(text)


def _prepare(morpheme: Morpheme, stack: list[Morpheme], joins: Joins, depth: int) -> bool:
    """Makes the top of the stack fit to take `morpheme`, and says whether that changed anything."""
    state = state_of(stack)
    coming = _COMING.get(morpheme.kind, "word" if morpheme.text[0].isalnum() else "end")
    if coming == "ending" and state == "closed":  # the later row knows better
        stack.pop()
        return True
    if coming == "word" and stack[-1:] == [_HADA]:  # in a compound, as in 가능성 and 특별 보좌
        stack.pop()
        return True
    fillers = joins.fillers.get((state, coming), ())
    for filler in fillers:
        push(filler, stack, joins, depth + 1)
    return bool(fillers)


def state_of(stack: Sequence[Morpheme], size: int | None = None) -> str:
    """What `stack[:size]` ends in."""
    size = len(stack) if size is None else size
    if size == 0:
        return "edge"
    text, kind = stack[size - 1][:2]
    if kind == "prefinal":
        return state_of(stack, size - 1) if text == "으시" else "tensed"
    if kind in PREDICATES:
        if text.endswith(("있다", "없다")):
            return "existential"
        return "copula" if text == "아니다" else kind
    return "closed" if kind == "final" else "noun"


def _put_before_predicate(preverb: Morpheme, stack: list[Morpheme]) -> None:
    at = len(stack) - 1
    while at > 0 and (stack[at].joins_before or stack[at].kind in ("prefinal", "final", "copula")):
        at -= 1
    stack.insert(max(at, 0), Morpheme(preverb.text))


def _inflected(before: str, head: Morpheme, endings: list[str]) -> str:
    """`before` is the part of the word that is already spelt."""
    if head.kind in ("verb", "adjective"):
        return before + _conjugated(head.text, endings or ["다"], head.kind)
    if head.kind == "copula":
        noun, lemma, endings, pos = before, "이다", endings or ["다"], "copula"
    elif head.kind == "particle":
        noun, lemma, endings, pos = before, "", [head.text, *endings], "noun"
    else:
        noun, lemma, pos = before + head.text, "", "noun"
    if not endings:
        return noun
    # Only the end of a noun is heard, and a user's text must not be taken for the grammar's tags.
    heard = noun[-_HEARD_LETTERS:].rpartition("<")[2].lstrip()
    heard = heard.lstrip('"') if heard.count('"') == 1 else heard  # "저 and 가 are still "제가
    return noun[: len(noun) - len(heard)] + _conjugated(heard + lemma, endings, pos)


def _conjugated(lemma: str, endings: list[str], pos: str) -> str:
    try:
        return conjugate(lemma, endings, pos)[0]
    except InputError:  # rows that are each sound may meet in an order that Korean lacks
        if len(endings) > 1:
            return _conjugated(lemma, endings[1:] if len(endings) > 4 else endings[:-1], pos)
        return lemma if pos != "noun" or lemma else endings[0]
