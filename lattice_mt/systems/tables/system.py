"""The cascade as a system that a `Translator` can hold."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lattice_mt.fst.lattice import MAX_ARC_WORDS, Arc, Kind, Lattice
from lattice_mt.systems.tables import TABLE_LANGUAGES
from lattice_mt.systems.tables.candidates import FEATURES, Candidate, find_candidates
from lattice_mt.systems.tables.context import add_features
from lattice_mt.systems.tables.korean import Joins, push, spell, spell_stack
from lattice_mt.systems.tables.morphemes import NOTHING, Korean, Morpheme, parse_korean, write_korean
from lattice_mt.systems.tables.paths import shortest_paths
from lattice_mt.systems.tables.tables import Tables, load_tables
from lattice_mt.systems.tables.tokens import Word
from lattice_mt.systems.tables.words import analyze
from lattice_mt.systems.translation import Segment, Stages, Translation
from lattice_mt.text.japanese import normalize
from lattice_mt.text.languages import Language, language

STAGES = ("words", "tables")
_PATHS_PER_TRANSLATION = 4  # different paths may spell the same Korean


@dataclass(frozen=True, eq=False)
class Analysis(Mapping[str, Lattice]):
    """A sentence's words and candidates, and the lattice of each stage, which is built only if asked for.

    As a lattice's `describe`, it explains each arc by its number.
    """

    text: str
    words: Sequence[Word]
    candidates: Sequence[Candidate]

    def __getitem__(self, stage: str) -> Lattice:
        tokens = [word.text for word in self.words]
        if stage == "words":
            return Lattice.from_arcs(tokens, [Arc(at, at + 1, _traits(word)) for at, word in enumerate(self.words)])
        if stage != "tables":
            raise KeyError(stage)
        arcs = [_arc(number, candidate) for number, candidate in enumerate(self.candidates)]
        return Lattice.from_arcs(tokens, arcs, feature_names=list(FEATURES), describe=self)

    def __iter__(self) -> Iterator[str]:
        return iter(STAGES)

    def __reversed__(self) -> Iterator[str]:
        return reversed(STAGES)

    def __len__(self) -> int:
        return len(STAGES)

    def __call__(self, origin: int) -> str:
        chosen = self.candidates[origin]
        if isinstance(chosen.origin, str):
            return chosen.origin
        conditions = ", ".join(cell for cell in chosen.origin.cells[2:] if ":" in cell)
        verdict = f"scores {chosen.score} ({conditions})" if conditions else "default"
        return f"{chosen.origin.file}:{chosen.origin.line} {verdict}"

    @cached_property
    def by_span(self) -> dict[tuple[int, int], list[int]]:
        """The numbers of the candidates for each span of words, the winner first."""
        numbers: dict[tuple[int, int], list[int]] = {}
        for number, candidate in enumerate(self.candidates):
            numbers.setdefault((candidate.start, candidate.end), []).append(number)
        return numbers

    def rivals(self, origin: int) -> Iterator[str]:
        for number in self.by_span[self.candidates[origin][:2]]:
            if number != origin:
                yield f"over {' '.join(write_korean(self.candidates[number].korean)) or NOTHING}, {self(number)}"


@dataclass(frozen=True)
class TableSystem:
    tables: Tables
    source: Language
    target: Language

    def analyze(self, sentence: str) -> Analysis:
        text = normalize(sentence)
        words = analyze(text)
        add_features(words, self.tables.features)
        return Analysis(text, words, find_candidates(words, self.tables))

    def stages(self, sentence: str) -> Stages:
        return self.analyze(sentence)

    def search(self, lattice: Lattice, count: int, explain: bool) -> list[Translation]:
        found: dict[str, Translation] = {}
        spans = lattice.arcs[["start", "end", "cost"]].tolist()
        for cost, path in shortest_paths(spans, len(lattice.source), 1 + _PATHS_PER_TRANSLATION * (count - 1)):
            steps = _steps(lattice, path)
            text = spell(steps, self.tables.joins)
            if text not in found:
                found[text] = Translation(text, cost)
                if explain:
                    values = dict(zip(lattice.feature_names, lattice.features[path].sum(0).tolist(), strict=True))
                    found[text] = Translation(text, cost, values, list(self._segments(lattice, path, steps, text)))
            if len(found) == count:
                break
        return list(found.values())

    def _segments(self, lattice: Lattice, path: list[int], steps: list[Korean], text: str) -> Iterator[Segment]:
        analysis = lattice.describe
        for number, share in zip(path, _shares(steps, text, self.tables.joins), strict=True):
            arc = lattice.arc(number)
            origins = [analysis(origin) for origin in arc.origins]
            if isinstance(analysis, Analysis) and arc.origins and arc.origins[0] < len(analysis.candidates):
                origins += analysis.rivals(arc.origins[0])
            source = "".join(lattice.source[arc.start : arc.end])
            yield Segment(arc.start, arc.end, source, " ".join(arc.words), share, origins)


def table_system(tables: Iterable[str | Path] = (), encoding: str | None = None) -> TableSystem:
    """Japanese to Korean by our tables, and by any of the user's: `Translator(table_system(["mine.tsv"]))`."""
    return TableSystem(load_tables(tables, encoding), *map(language, TABLE_LANGUAGES))


def _traits(word: Word) -> list[str]:
    """What a condition can say of a word: its names, its part of speech, then its forms and features."""
    features = sorted(trait for trait in word.traits - {word.pos, word.text} if trait.isascii())
    return ["|".join(word.names), word.pos, *filter(None, [",".join(features)])]


def _arc(number: int, candidate: Candidate) -> Arc:
    words = write_korean(candidate.korean)
    if len(words) > MAX_ARC_WORDS:
        words = (*words[: MAX_ARC_WORDS - 1], " ".join(words[MAX_ARC_WORDS - 1 :]))
    kind = Kind.UNKNOWN if isinstance(candidate.origin, str) else Kind.RULE if candidate.score else Kind.DICTIONARY
    return Arc(candidate.start, candidate.end, words, candidate.cost, kind, candidate.features, [number])


def _steps(lattice: Lattice, path: list[int]) -> list[Korean]:
    """An arc that someone added to the lattice has no candidate behind it, and is read as a table's cell would be."""
    analysis, steps = lattice.describe, []
    for number, origin in zip(path, lattice.arcs["origins"][path, 0].tolist(), strict=True):
        if isinstance(analysis, Analysis) and 0 <= origin < len(analysis.candidates):
            steps.append(analysis.candidates[origin].korean)
        else:
            steps.append(parse_korean(" ".join(lattice.arc(number).words) or NOTHING))
    return steps


def _shares(steps: list[Korean], text: str, joins: Joins) -> Iterator[str]:
    """For each step, the letters of `text` that were settled once it was read."""
    stack: list[Morpheme] = []
    so_far, base, done = "", 0, 0  # the stack's text, where in `text` that begins, and how much is given out
    for korean in steps[:-1]:
        if korean and korean[0].kind == "word" and text.startswith(so_far + " ", base):
            base, stack = base + len(so_far) + 1, []  # so that the work stays linear
        for morpheme in korean:
            push(morpheme, stack, joins)
        so_far = spell_stack(stack)
        settled = max(done, base + _agreement(so_far, text[base : base + len(so_far) + 1]))
        yield text[done:settled].strip()
        done = settled
    if steps:
        yield text[done:].strip()


def _agreement(so_far: str, text: str) -> int:
    """How far the two agree. A syllable counts if only its vowel or coda is still to change, as 가 does in 갔다."""
    same = next((at for at, letter in enumerate(so_far) if letter != text[at : at + 1]), len(so_far))
    one, other = (unicodedata.normalize("NFD", word[same : same + 1])[:1] for word in (so_far, text))
    shares_onset = one == other != "" and so_far[same:] != "다"
    return same + 1 if shares_onset else same
