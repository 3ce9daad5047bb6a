"""A compiled grammar: applying it in either direction, tracing it, and running its examples."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pynini
from pynini import Fst

from lattice_mt.arguments import listed
from lattice_mt.errors import InputError
from lattice_mt.grammar.algebra import is_finite
from lattice_mt.grammar.mistakes import Place, suggestion
from lattice_mt.grammar.symbols import OTHER, Alphabet
from lattice_mt.storage import replacing
from lattice_mt.text.files import NOT_TEXT

if TYPE_CHECKING:
    from lattice_mt.grammar.batch import ArcTable

MAX_INPUT_LENGTH = 1_000  # characters
DEFAULT_LIMIT = 100  # outputs; a grammar may have endlessly many
_SMALLEST_BATCH = 8_000  # below this, loading numba costs more than it saves
_SMALLEST_LATER_BATCH = 100  # once it is loaded
_SHOWN_IN_TRACE = 8


class Output(NamedTuple):
    text: str
    cost: float


class Step(NamedTuple):
    """The strings that are left after a rule, best first."""

    rule: str
    place: Place
    strings: list[str]


class Example(NamedTuple):
    place: Place
    rule: str
    given: str
    expected: list[str]
    up: bool
    more: bool  # whether other outputs are allowed


class Result(NamedTuple):
    example: Example
    found: list[str]
    passed: bool


class Grammar:
    """Named transducers over one alphabet. Methods use the last one, `main`, unless `rule` names another."""

    def __init__(
        self,
        alphabet: Alphabet,
        machines: Mapping[str, bytes],
        main: str,
        places: dict[str, Place],
        cascades: dict[str, list[str]],
        examples: list[Example],
    ) -> None:
        self.alphabet, self.machines, self.main = alphabet, machines, main
        self.places, self.cascades, self.examples = places, cascades, examples
        self._loaded: dict[tuple[str, bool], Fst] = {}
        self._tables: dict[tuple[str, bool], ArcTable] = {}

    @property
    def names(self) -> list[str]:
        """What the grammar defines, in order."""
        return [name for name in self.machines if "." not in name]

    def transducer(self, rule: str | None = None) -> Fst:
        """A copy of a rule's machine, with symbol tables. `alphabet` converts between text and its labels."""
        table = self.alphabet.symbol_table()
        return self._machine(rule, False).copy().set_input_symbols(table).set_output_symbols(table)

    def apply(
        self,
        text: str,
        rule: str | None = None,
        up: bool = False,
        limit: int = DEFAULT_LIMIT,
        beam: float | None = None,
    ) -> list[Output]:
        """The outputs for `text`, cheapest first: at most `limit`, and none that costs `beam` more than the best."""
        lattice = self._lattice(self._encode(text), self._machine(rule, up))
        return self._outputs(lattice, limit, beam)

    def apply_many(
        self,
        texts: Sequence[str],
        rule: str | None = None,
        up: bool = False,
        limit: int = DEFAULT_LIMIT,
        beam: float | None = None,
    ) -> list[list[str]]:
        """The texts of what `apply` gives for each of `texts`. Thousands at once are many times faster."""
        texts = listed(texts)
        key = (rule or self.main, up)
        found: list[list[str] | None] = [None] * len(texts)
        if len(texts) >= (_SMALLEST_LATER_BATCH if key in self._tables else _SMALLEST_BATCH):
            from lattice_mt.grammar import batch

            check_texts(texts)
            if key not in self._tables:
                self._tables[key] = batch.arc_table(self._machine(rule, up))
            found = batch.walk(self._tables[key], texts, self.alphabet, limit, _widest_gap(beam))
        return [
            [output.text for output in self.apply(text, rule, up, limit, beam)] if outputs is None else outputs
            for text, outputs in zip(texts, found, strict=True)
        ]

    def trace(self, text: str, rule: str | None = None, up: bool = False) -> list[Step]:
        """The steps of the cascade that changed `text`. A step that rejects it comes last, with no strings."""
        if up:  # rules undone one by one give endless guesses, so derive the best reading and read that backwards
            readings = self.apply(text, rule, up=True, limit=1)
            if not readings:
                return []
            steps = self.trace(readings[0].text, rule)
            before = [[readings[0].text], *(step.strings for step in steps)]
            return [step._replace(strings=strings) for step, strings in zip(steps, before, strict=False)][::-1]
        symbols = self._encode(text)
        lattice = self.alphabet.reader(symbols)
        steps, strings = [], [self.alphabet.decode(symbols)]
        for name in self._steps(rule or self.main):
            lattice = pynini.compose(lattice, self._machine(name, False)).rmepsilon()
            outputs = self._outputs(_restore_unknown(lattice.copy()), DEFAULT_LIMIT, None)
            if {output.text for output in outputs} != set(strings):
                strings = [output.text for output in outputs]
                steps.append(Step(name, self.places[name], strings[:_SHOWN_IN_TRACE]))
            if not strings:
                break
        return steps

    def run_examples(self) -> list[Result]:
        results = []
        for example in self.examples:
            expected = [self.alphabet.decode(self.alphabet.encode(text)) for text in example.expected]
            found = [output.text for output in self.apply(example.given, example.rule, example.up)]
            if example.up:
                # Readings may be endless, so look for the word among the forms of the expected one.
                forms = self.apply(example.expected[0], example.rule, limit=10 * DEFAULT_LIMIT)
                passed = self.alphabet.encode(example.given) in [self.alphabet.encode(form.text) for form in forms]
            else:
                passed = expected == (found[: len(expected)] if example.more else found)
            results.append(Result(example, found, passed))
        return results

    def save(self, path: str | Path, rule: str | None = None) -> None:
        """Writes one rule to a .fst file, or every rule by name to a .far archive."""
        kind = Path(path).suffix.lower()
        if kind not in (".fst", ".far"):
            raise InputError("cannot tell the format; end the name in .fst (one rule) or .far (all rules)", path)
        with replacing(path) as draft:
            if kind == ".fst":
                draft.write_bytes(self.transducer(rule).write_to_string())
                return
            with pynini.Far(str(draft), "w") as archive:
                for name in [rule] if rule else sorted(self.names):
                    archive[name] = self.transducer(name)

    def _repr_svg_(self) -> str:
        from lattice_mt.fst.drawing import draw_machine

        return draw_machine(self.transducer(), "svg").decode()

    def _machine(self, rule: str | None, up: bool) -> Fst:
        name = rule or self.main
        if (name, up) not in self._loaded:
            if name not in self.machines:
                advice = suggestion(name, self.names, f"it has {', '.join(self.names)}")
                raise InputError(f"the grammar has no rule {name}; {advice}")
            machine = Fst.read_from_string(self.machines[name])
            self._loaded[name, up] = machine.invert().arcsort("ilabel") if up else machine
        return self._loaded[name, up]

    def _steps(self, name: str) -> Iterator[str]:
        waiting = [name]
        while waiting:
            if (step := waiting.pop()) in self.cascades:
                waiting += reversed(self.cascades[step])
            else:
                yield step

    def _encode(self, text: str) -> str:
        check_texts([text])
        return self.alphabet.encode(text)

    def _lattice(self, symbols: str, machine: Fst) -> Fst:
        lattice = pynini.compose(self.alphabet.reader(symbols), machine)
        return lattice if self.alphabet.symbols.issuperset(symbols) else _restore_unknown(lattice)

    def _outputs(self, lattice: Fst, limit: int, beam: float | None) -> list[Output]:
        if not lattice.num_states():
            return []
        if beam is not None and lattice.num_states() > 100:
            lattice.prune(weight=beam)
        few = max(limit, DEFAULT_LIMIT)
        paths = list(islice(_paths(lattice), few + 1)) if is_finite(lattice) else []
        if not 0 < len(paths) <= few:
            cheapest = pynini.shortestpath(lattice.project("output").rmepsilon(), nshortest=limit, unique=True)
            paths = list(_paths(cheapest))
        paths.sort()
        costs: dict[str, float] = {}
        for cost, symbols in paths:
            if len(costs) < limit and cost <= paths[0][0] + _widest_gap(beam):
                costs.setdefault(symbols, cost)
        return [Output(self.alphabet.decode(symbols), cost) for symbols, cost in costs.items()]


def _widest_gap(beam: float | None) -> float:
    return math.inf if beam is None else beam - 0.0005  # costs are rounded to three places


def check_texts(texts: Sequence[str]) -> None:
    if max(map(len, texts)) > MAX_INPUT_LENGTH:
        raise InputError(f"the text is over {MAX_INPUT_LENGTH:,} characters long; give a word or a phrase at a time")
    if NOT_TEXT.search("".join(texts)):
        raise InputError("the text holds a null character or undecoded bytes; put it in a UTF-8 file and use --input")


def _paths(lattice: Fst) -> Iterator[tuple[float, str]]:
    paths = lattice.paths(output_token_type="utf8")
    while not paths.done():
        yield round(float(paths.weight()), 3), paths.ostring()
        paths.next()


def _restore_unknown(lattice: Fst) -> Fst:
    """Where a character outside the alphabet was copied, writes it again in place of OTHER."""
    for state in lattice.states():
        arcs = lattice.mutable_arcs(state)
        while not arcs.done():
            arc = arcs.value()
            if arc.olabel == OTHER and arc.ilabel:
                arc.olabel = arc.ilabel
                arcs.set_value(arc)
            arcs.next()
    return lattice
