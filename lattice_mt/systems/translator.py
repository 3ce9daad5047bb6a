"""The translator that users hold: lines in, lines out, whatever the system behind it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lattice_mt.arguments import listed
from lattice_mt.compute.forking import in_processes
from lattice_mt.dictionary.glossary import Edit, read_glossary
from lattice_mt.errors import InputError
from lattice_mt.fst.formats import from_plf
from lattice_mt.fst.lattice import Lattice
from lattice_mt.systems.loading import load_system
from lattice_mt.systems.order.ready_made import search_ready_made
from lattice_mt.systems.phrasal import PhrasalSystem
from lattice_mt.systems.style import STYLES, restyled, usual_style
from lattice_mt.systems.translation import Stages, System, Translation, pick_stage
from lattice_mt.text.files import split_lines

if TYPE_CHECKING:
    from lattice_mt.systems.glossary.steering import Steering

MAX_NBEST = 1000
MAX_SENTENCE_LENGTH = 1000  # characters; a longer sentence is translated in parts


@dataclass(frozen=True)
class Translator:
    """`Translator.load("model").translate("Tôi thích mèo.")`. It is safe to share between threads."""

    system: System
    steering: "Steering | None" = None
    style: str | None = None  # one of STYLES; with none, each line keeps to that of most of its sentences

    @classmethod
    def load(cls, folder: str | Path | None = None) -> "Translator":
        """Opens a model. With no folder: the default Vietnamese→Japanese model, which is built on first use."""
        if folder is None:
            from lattice_mt.training.default import default_model

            folder = default_model()
        return cls(load_system(folder))

    def with_pruning(self, **changes: Any) -> "Translator":
        """The same model with another `beam`, `margin`, `options` or `distortion_limit`."""
        if not changes:
            return self
        if not isinstance(self.system, PhrasalSystem):
            raise InputError("this system's search is exact, and has no beam or distortion limit; leave them out")
        pruning = self.system.pruning._replace(**changes).checked()
        return replace(self, system=replace(self.system, pruning=pruning))

    def with_glossary(self, glossary: Mapping[str, str] | Iterable[Edit] | str | Path) -> "Translator":
        """The same model with these edits, with those of a file, or with these terms always so translated."""
        from lattice_mt.systems.glossary.steering import steer

        if isinstance(glossary, str | Path):
            glossary = read_glossary(glossary, self.system.source, self.system.target)
        edits = [Edit(*term) for term in glossary.items()] if isinstance(glossary, Mapping) else glossary
        return Translator(*steer(self.system, edits), self.style)

    def with_style(self, style: str | None) -> "Translator":
        """The same model with every sentence "plain" or every one "polite"."""
        if style not in (*STYLES, None):
            raise InputError(f"the styles are {' and '.join(STYLES)}, not {style!r}")
        if style and not self.system.target.rewordings:
            raise InputError(f"we know no levels of politeness for {self.system.target.code}; leave out the style")
        return replace(self, style=style)

    def translate(self, text: str) -> str:
        """One output line for each line of `text`."""
        return "\n".join(self.nbest(line, 1, explain=False)[0].text for line in split_lines(text))

    def translate_all(self, lines: Iterable[str], threads: int | None = None) -> Iterator[str]:
        return in_processes(self.translate, listed(lines), threads)

    def nbest(self, line: str, count: int = 10, explain: bool = True) -> list[Translation]:
        """Up to `count` distinct translations of a line, best first. A paragraph is split into sentences."""
        if not 1 <= count <= MAX_NBEST:
            raise InputError(f"an n-best list has from 1 to {MAX_NBEST} translations, not {count}")
        lattices = (self.lattice(sentence) for sentence in self.sentences(line))
        lists = [(self.search(one, count, explain), len(one.tokens)) for one in lattices if one.source]
        if len(lists) > 1 and not self.style and self.system.target.rewordings:
            style = usual_style((found[0].text for found, _ in lists), self.system.target)
            lists = [(self._in_style(found, style), size) for found, size in lists]
        while len(lists) > 1:  # by halves, so that a long paragraph is not copied once for each sentence
            joined = [self._joined(*lists[n], *lists[n + 1], count) for n in range(0, len(lists) - 1, 2)]
            lists = joined + lists[2 * len(joined) :]
        distinct: dict[str, Translation] = {}
        for translation in lists[0][0] if lists else [Translation("", 0.0)]:
            distinct.setdefault(translation.text, translation)
        return list(distinct.values())

    def nbest_of_plf(self, line: str, count: int = 10, explain: bool = True) -> list[Translation]:
        """The same for a ready-made lattice of the phrase table's source words, as a line of PLF."""
        if not isinstance(self.system, PhrasalSystem):
            raise InputError("only a trained model can translate a lattice; give one with --model")
        lattice = from_plf(line, self.system.decoder.table.source)
        found = search_ready_made(self.system, lattice, count, explain) if lattice.source else [Translation("", 0.0)]
        return self._in_style(found, self.style)

    def sentences(self, line: str) -> Iterator[str]:
        """The parts of a line that are translated one by one."""
        return in_parts(self.system.source.split(line), self.system.source.pauses)

    def lattice(self, sentence: str, stage: str | None = None) -> Lattice:
        """The lattice after a stage of the cascade; by default, the one that is searched."""
        return pick_stage(self.stages(sentence), stage)

    def stages(self, sentence: str) -> Stages:
        return self.steering.stages(self.system, sentence) if self.steering else self.system.stages(sentence)

    def search(self, lattice: Lattice, count: int, explain: bool) -> list[Translation]:
        search = partial(self.steering.search, self.system) if self.steering else self.system.search
        return self._in_style(search(lattice, count, explain), self.style)

    def _in_style(self, found: list[Translation], style: str | None) -> list[Translation]:
        return [restyled(one, self.system.target, style) for one in found] if style else found

    def _joined(
        self, firsts: list[Translation], size: int, seconds: list[Translation], more: int, count: int
    ) -> tuple[list[Translation], int]:
        joined = []
        for one, other in sorted(product(firsts, seconds), key=lambda pair: pair[0].cost + pair[1].cost)[:count]:
            text = self.system.target.space.join(part for part in (one.text, other.text) if part)
            values = {name: one.features.get(name, 0) + value for name, value in other.features.items()}
            moved = [part.moved(size) for part in other.segments]
            joined.append(
                Translation(
                    text,
                    one.cost + other.cost,
                    values,
                    [*one.segments, *moved],
                    one.structure.followed_by(other.structure, size),
                )
            )
        return joined, size + more


def in_parts(sentences: list[str], pauses: Sequence[str]) -> Iterator[str]:
    """The sentences, with any that is too long cut at one of the `pauses`."""
    for sentence in sentences:
        at = 0
        while len(sentence) - at > MAX_SENTENCE_LENGTH:
            middle, end = at + MAX_SENTENCE_LENGTH // 2, at + MAX_SENTENCE_LENGTH
            cuts = (sentence.rfind(mark, middle, end) + 1 for mark in pauses)
            cut = next((cut for cut in cuts if cut), end)
            yield sentence[at:cut]
            at = cut
        yield sentence[at:]
