"""words ∘ tables: every row that fits a span of the sentence is an arc, and the paper's choice is the cheapest.

The paper scores a connection 1 for a part of speech, 2 for a form or a feature and 3 for a word, rules it out at
the first mismatch, and takes the best score or else the default. Here the winner of a span costs 1 and its rivals
more, so the shortest path makes the same choices and prefers an idiom to its words.
"""

from collections.abc import Iterator, Sequence
from operator import mul
from typing import NamedTuple

from lattice_mt.systems.tables.context import Context, contexts
from lattice_mt.systems.tables.guesses import guess, guess_loanword
from lattice_mt.systems.tables.morphemes import Korean
from lattice_mt.systems.tables.rows import Row
from lattice_mt.systems.tables.tables import Tables
from lattice_mt.systems.tables.tokens import Word
from lattice_mt.systems.tables.words import ATTRIBUTIVE, CONTINUATIVE, FINAL, IMPERATIVE

# An arc costs the sum of its features by these weights. By `early`, the first of two overlapping idioms wins.
FEATURES = {"arcs": 1.0, "guesses": 0.5, "rank": 0.2, "score_lost": 0.1, "early": 0.01}

# Where a word may borrow its entry when the tagger and the table disagree on its part of speech.
_STAND_INS = {
    "noun": ("name", "adjectival", "pronoun", "adverb"),
    "name": ("noun",),
    "pronoun": ("noun", "adverb"),
    "adjectival": ("noun", "adverb", "determiner"),
    "adverb": ("noun", "conjunction", "adjectival", "pronoun", "interjection"),
    "conjunction": ("adverb",),
    "interjection": ("adverb", "conjunction", "determiner"),
    "determiner": ("adverb",),
    "numeral": ("noun",),
    "counter": ("suffix", "noun"),
    "suffix": ("noun", "verb", "adjective"),
    "auxiliary": ("verb", "adverb", "noun"),
}
_GRAMMATICAL = frozenset(["particle", "auxiliary", "ending", "suffix", "counter"])
_INFLECTING = frozenset(["verb", "adjective", "adjectival", "auxiliary", "suffix"])
_SET_PHRASES = frozenset(["adverb", "conjunction", "interjection", "particle", "determiner"])
_FIXED = frozenset(["adverb", "conjunction", "determiner", "noun", "pronoun", "name"])  # 何だか is not 何ですか
_SCRAP_LENGTH = 2  # characters
_PASSED_OVER = frozenset([FINAL, ATTRIBUTIVE, CONTINUATIVE, IMPERATIVE])


class Candidate(NamedTuple):
    start: int  # in words
    end: int
    korean: Korean
    origin: Row | str  # a row, or how it was guessed
    early: float  # how much of the sentence is still to come
    score: int = 0  # the paper's; 0 for a default or a guess
    rank: int = 0  # among those for its span
    score_lost: int = 0  # to the winner

    @property
    def features(self) -> tuple[float, ...]:
        return 1, isinstance(self.origin, str), self.rank, self.score_lost, self.early

    @property
    def cost(self) -> float:
        return sum(map(mul, FEATURES.values(), self.features))


def find_candidates(words: Sequence[Word], tables: Tables) -> list[Candidate]:
    """All the arcs, in order of their start. Every word has one of its own, so there is always a path."""
    seen_from, found = contexts(words), []
    for start, word in enumerate(words):
        early = 1 - start / len(words)
        spans = _rows_by_end(words, start, tables)
        alone = rank_rows(spans.pop(start + 1, ()), seen_from[start])
        found += _arcs(alone, start, start + 1, early)
        for end, rows in spans.items():
            ranked = rank_rows(rows, _span_context(words, seen_from, start, end))
            if alone and alone[0].is_users and _is_noun_and_particles(words[start:end]):
                ranked = [row for row in ranked if row.is_users]  # our row for 私の must not undo theirs for 私
            found += _arcs(ranked, start, end, early)
        if not alone:
            korean, origin = _stand_in(word, seen_from[start], tables) or guess(words, start, tables)
            score = 0 if isinstance(origin, str) else origin.score
            found.append(Candidate(start, start + 1, korean, origin, early, score))
    return sorted([*found, *_loanwords(words, found, tables)], key=lambda candidate: candidate.start)


def rank_rows(rows: Sequence[Row], context: Context) -> list[Row]:
    """The rows whose conditions all hold, the winner first. A user's row beats ours, whatever they score."""
    fitting = []
    for row in rows:
        for place, traits, wanted, _ in row.tests:
            if traits.isdisjoint(context[place]) == wanted:
                break
        else:
            fitting.append(row)
    if len(fitting) < 2:
        return fitting
    distinct: dict[Korean, Row] = {}
    for row in sorted(fitting, key=lambda row: (not row.is_users, -row.score)):
        distinct.setdefault(row.korean, row)
    return list(distinct.values())


def _arcs(ranked: Sequence[Row], start: int, end: int, early: float) -> list[Candidate]:
    return [
        Candidate(start, end, row.korean, row, early, row.score, rank, max(ranked[0].score - row.score, 0))
        for rank, row in enumerate(ranked)
    ]


def _is_noun_and_particles(words: Sequence[Word]) -> bool:
    return words[0].pos in ("noun", "name", "pronoun") and all(word.pos == "particle" for word in words[1:])


def _rows_by_end(words: Sequence[Word], start: int, tables: Tables) -> dict[int, list[Row]]:
    """Walks the words and the keys together. A word may be spelt as in the text or by a dictionary form."""
    found: dict[int, list[Row]] = {}
    prefixes = {"": True}  # whether every inflected word in it is spelt as in the text
    for at in range(start, len(words)):
        word = words[at]
        longer = dict(prefixes) if at > start and word.text in _PASSED_OVER else {}
        voiced = ["で"] if word.text == "て" and at > start else []  # as in ないで
        for spelling in dict.fromkeys((word.text, *word.names, *voiced)):
            for prefix, is_exact in prefixes.items():
                if (rows := tables.rows.get(prefix + spelling)) is None:
                    continue
                longer.setdefault(prefix + spelling, is_exact and (spelling == word.text or not word.inflects))
                for row in rows:
                    if (is_exact or row.pos not in _FIXED) and (end := _end_of_match(row, words, start, at, spelling)):
                        found.setdefault(end, []).append(row)
        if not (prefixes := longer):
            break
    return found


def _end_of_match(row: Row, words: Sequence[Word], start: int, at: int, spelling: str) -> int | None:
    """Where the row's arc ends, if its part of speech suits the words that spell its key."""
    first, last = words[start], words[at]
    if start == at and row.pos == first.pos:
        return at + 1 if spelling in last.names or not last.inflects else None
    if not _may_begin(row.pos, words, start):
        return None
    if last.inflects and row.pos in _SET_PHRASES:  # such as てください, which holds its own inflection
        if start == at and row.pos in ("particle", "determiner") and (first.pos != "auxiliary" or len(spelling) < 2):
            return None  # the な of 静かな is not the particle, nor is the verb ある the determiner
        has_ending = at + 1 < len(words) and words[at + 1].pos == "ending"
        is_spelt = spelling == last.text or (row.pos == "particle" and "plain" in last.traits)
        return at + 2 if has_ending and is_spelt else None
    if start == at:
        return at + 1 if row.is_users and not last.inflects and first.pos not in _GRAMMATICAL else None
    return at + 1 if not last.inflects or (row.pos in _INFLECTING and spelling in last.names) else None


def _may_begin(pos: str, words: Sequence[Word], start: int) -> bool:
    """Keeps the conjunction では out of 東京では, and the verb 化する out of 正当化する."""
    first, before = words[start], words[start - 1]
    if pos in _GRAMMATICAL:
        return first.pos == "counter" if pos == "counter" else start > 0
    if start == 0 or before.text == "、" or not before.traits.isdisjoint(("stop", "opening")):
        return True
    return pos != "conjunction" and (first.pos not in _GRAMMATICAL or (first.pos, pos) == ("suffix", "noun"))


def _span_context(words: Sequence[Word], seen_from: Sequence[Context], start: int, end: int) -> Context:
    first, last = seen_from[start], seen_from[end - 1]
    predicate = first.predicate if words[end - 1].inflects or words[start].text == "て" else last.predicate
    return Context(last.this, first.before, last.after, predicate, first.argument, first.sentence)


def _stand_in(word: Word, context: Context, tables: Tables) -> tuple[Korean, Row] | None:
    is_affix = word.pos == "suffix" and "sino" in word.traits
    is_surname = word.pos == "name" and "person" in word.traits and "katakana" not in word.traits
    if is_affix or (is_surname and (len(word.text) > 1 or "person" in context.after)):
        return None
    rows = [row for name in (word.text, *word.names) for row in tables.rows.get(name, ())]
    for pos in _STAND_INS.get(word.pos, ()):
        if word.inflects == (pos in ("verb", "adjective")):
            for row in rank_rows([row for row in rows if row.pos == pos], context)[:1]:
                korean = row.korean
                if word.pos == "counter" and korean and korean[0].kind == "word":
                    korean = (korean[0]._replace(kind="unit"), *korean[1:])
                return korean, row
    return None


def _loanwords(words: Sequence[Word], found: Sequence[Candidate], tables: Tables) -> Iterator[Candidate]:
    """The tagger cuts an unknown name into scraps that it knows, so a run of katakana with scraps is read whole."""
    for start, end in _katakana_runs(words):
        inside = sorted((arc for arc in found if start <= arc.start < arc.end <= end), key=lambda arc: arc.end)
        longest = {arc.start: arc for arc in inside}
        at, scraps, guesses = start, 0, 0
        while at < end:
            arc = longest[at]
            scraps += words[arc.end - 1].end - words[at].start <= _SCRAP_LENGTH
            guesses += isinstance(arc.origin, str)
            at = arc.end
        if scraps and scraps + guesses > 1:
            korean, how = guess_loanword("".join(word.text for word in words[start:end]), "", tables)
            yield Candidate(start, end, korean, how, 1 - start / len(words))


def _katakana_runs(words: Sequence[Word]) -> Iterator[tuple[int, int]]:
    start = 0
    for end in range(1, len(words) + 1):
        pair = words[end - 1 : end + 1]
        if not (len(pair) == 2 and pair[0].end == pair[1].start and all("katakana" in word.traits for word in pair)):
            if end - start > 1:
                yield start, end
            start = end
