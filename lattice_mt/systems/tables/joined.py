"""One machine: (characters ∘ learnt phrases | words ∘ tables ∘ conjugation) ∘ character language model.

The tables' pieces are arcs beside the characters, already in Korean, and one search chooses among them all.
Weights that were tuned on one kind of text are wrong for another: a model of software manuals would put its own
words into a love letter. So the less the phrase table knows of a sentence, the more it costs to leave the tables.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from pathlib import Path

import numpy as np

from lattice_mt.compute.kernels import kernel
from lattice_mt.decode.decoder import Search
from lattice_mt.errors import InputError
from lattice_mt.fst.hashing import follow
from lattice_mt.fst.lattice import Arc, Kind, Lattice
from lattice_mt.phrases.table import ROOT, PhraseTable
from lattice_mt.systems.phrasal import PhrasalSystem
from lattice_mt.systems.tables.chunks import Chunk, find_chunks
from lattice_mt.systems.tables.system import Analysis, TableSystem, table_system
from lattice_mt.systems.translation import Stages, System
from lattice_mt.text import characters

# The features of the tables' arcs, with the weights that they have until they are tuned.
WEIGHTS = {
    "table_pieces": 0.0,
    "table_characters": 0.45,
    "table_guessed": 0.1,  # characters
    "table_rank": 0.3,
    "table_unspaced": -0.2,
    "user_rows": -20.0,
    "unfamiliar": 1.0,
}
FAMILIAR = 0.9  # the most that is asked of a sentence before the tuned weights are trusted in full
_FADE = 0.4  # how far below that they count for nothing; doubt grows slowly at first, since a little goes far
_LONG_MATCH = 6  # characters
# What a wholly unfamiliar sentence pays for each step away from the tables' own choice.
_CAUTION = {"character": 4.0, "guessed": 1.0, "piece": 20.0}
_CONTENT = re.compile("[ァ-ヺー一-鿿]")
_JAPANESE = re.compile("[ぁ-ヺー一-鿿]")
_PLACEHOLDER = re.compile(f"({'|'.join(map(re.escape, characters.PLACEHOLDERS))})")


@dataclass(frozen=True)
class _Cascade:
    learnt: PhrasalSystem
    tables: TableSystem
    familiar: float

    def __call__(self, sentence: str) -> Stages:
        plain = self.learnt.stages(sentence)["characters"]
        analysis = self.tables.analyze("".join(plain.source))
        shortfall = self.familiar - familiarity(plain, self.learnt.decoder.table)
        doubt = float(np.clip(shortfall / _FADE, 0, 1)) ** 2
        features = np.zeros((len(plain), len(WEIGHTS)), np.float32)
        features[:, list(WEIGHTS).index("unfamiliar")] = doubt * _CAUTION["character"]
        lattice = replace(plain, features=features, feature_names=list(WEIGHTS), describe=analysis)
        return {"characters": plain, "joined": lattice.with_arcs(self._arcs(analysis, plain.source, doubt))}

    def _arcs(self, analysis: Analysis, tokens: Sequence[str], doubt: float) -> Iterator[Arc]:
        state_at = {place: state for state, place in enumerate(accumulate(map(len, tokens), initial=0))}
        if not analysis.words or analysis.text != "".join(tokens):
            return
        for chunk in find_chunks(analysis, self.tables.tables.joins, state_at):
            start, end = state_at[chunk.start], state_at[chunk.end]
            text = _with_placeholders(chunk.text, tokens[start:end])
            # A learnt phrase may have written the space already.
            for spaced in (" " + text, text) if start and text else (text,):
                values = _features(chunk, analysis, end - start, bool(start) and spaced == text, doubt)
                yield Arc(start, end, [spaced] if text else [], 0.0, Kind.TARGET, values, chunk.candidates)


class _SpacedSearch(Search):
    def words(self, path: int) -> list[str]:
        """The tables' pieces are whole words, whether or not the phrase beside one wrote a space."""
        words: list[str] = []
        kinds, was_piece = self.lattice.arcs["kind"], False
        for arcs, more in self.phrases(path):
            is_piece = kinds[arcs[-1]] == Kind.TARGET
            if words and more and (is_piece or was_piece) and " " not in (words[-1], more[0]):
                words.append(" ")
            words, was_piece = words + more, is_piece if more else was_piece
        return words


class _JoinedSystem(PhrasalSystem):
    def _decode(self, lattice: Lattice, count: int) -> Search:
        return _SpacedSearch(**vars(super()._decode(lattice, count)))


def with_tables(learnt: PhrasalSystem, familiar: float = FAMILIAR) -> PhrasalSystem:
    """A character system that has the tables' arcs too. Below `familiar`, a sentence leans on them more and more."""

    def copy(word: str) -> list[str]:
        if word == characters.SPACE or _JAPANESE.fullmatch(word):  # a character that no phrase translates
            return learnt.decoder.copy(word)
        return [key for at, part in enumerate(_PLACEHOLDER.split(word)) for key in ([part] if at % 2 else _keys(part))]

    stages = _Cascade(learnt, table_system(), float(familiar))
    decoder = replace(learnt.decoder, copy=copy)
    return _JoinedSystem(**vars(replace(learnt, stages=stages, decoder=decoder, weights=WEIGHTS | learnt.weights)))


def with_users_tables(system: System, users: Iterable[str | Path], encoding: str | None = None) -> PhrasalSystem:
    """A character model that has the tables, with the rows of the `users` files over ours."""
    if not (isinstance(system, PhrasalSystem) and isinstance(system.stages, _Cascade)):
        raise InputError("this model has no tables for --table to add to; train it with --unit char --tables")
    return replace(system, stages=replace(system.stages, tables=table_system(users, encoding)))


def familiar_level(system: PhrasalSystem, sentences: Iterable[str]) -> float:
    """The familiarity that all but the strangest tenth of a dev set reach."""
    levels = [familiarity(system.stages(sentence)["characters"], system.decoder.table) for sentence in sentences]
    return round(min(FAMILIAR, float(np.percentile(levels, 10))), 3) if levels else FAMILIAR


def familiarity(sentence: Lattice, table: PhraseTable) -> float:
    """From 0 to 1: how far the sentence's kanji and katakana lie inside long phrases that the table knows."""
    lengths = _longest_matches(table.phrases.trie, np.ascontiguousarray(sentence.arcs["words"][:, 0]))
    counted = [at for at, token in enumerate(sentence.source) if _CONTENT.match(token)] or list(range(len(lengths)))
    enough = min(_LONG_MATCH, len(lengths))
    return float(np.minimum(lengths[counted], enough).mean() / enough) if counted else 1.0


@kernel
def _longest_matches(trie: np.ndarray, words: np.ndarray) -> np.ndarray:
    """For each word, the length of the longest stretch around it that is a path in the trie."""
    lengths = np.zeros(len(words), np.int32)
    for start in range(len(words)):
        node, end = follow(trie, ROOT, words[start]), start
        while node >= 0:
            end += 1
            node = follow(trie, node, words[end]) if end < len(words) else -1
        for at in range(start, end):
            lengths[at] = max(lengths[at], end - start)
    return lengths


def _features(chunk: Chunk, analysis: Analysis, size: int, is_unspaced: bool, doubt: float) -> list[float]:
    chosen = [analysis.candidates[number] for number in chunk.candidates]
    guessed = sum(
        analysis.words[one.end - 1].end - analysis.words[one.start].start
        for one in chosen
        if isinstance(one.origin, str) and one.origin != "copied"
    )
    rank = sum(one.rank for one in chosen)
    users = sum(not isinstance(one.origin, str) and one.origin.is_users for one in chosen)
    caution = _CAUTION["guessed"] * guessed + _CAUTION["piece"] * (rank + is_unspaced)
    return [1, size, guessed, rank, is_unspaced, users, doubt * caution]


def _with_placeholders(text: str, source: Sequence[str]) -> str:
    """The language model knows a number or a Latin word only as a placeholder, which is filled from the source."""
    tokens = characters.tokenize(text)
    if list(filter(characters.is_literal, tokens)) != list(filter(characters.is_literal, source)):
        return text
    return "".join(characters.keys([token])[0] if characters.is_literal(token) else token for token in tokens)


def _keys(text: str) -> list[str]:
    """Letter by letter, but for literals, which would be spaced apart."""
    runs = ((is_literal, list(run)) for is_literal, run in groupby(text, characters.is_literal))
    letters = [letter for is_literal, run in runs for letter in (["".join(run)] if is_literal else run)]
    return [characters.SPACE if letter == " " else letter for letter in letters]
