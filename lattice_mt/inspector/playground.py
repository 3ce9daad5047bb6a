"""What the playground shows of a grammar. It runs as a process of `sandbox`'s, since a grammar may explode.

Each line of standard input is a JSON request, and is answered by a line of standard output.
"""

import json
import re
import resource
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import pynini

from lattice_mt.errors import InputError
from lattice_mt.fst.drawing import draw_machine
from lattice_mt.grammar.loading import compile_grammar
from lattice_mt.grammar.machine import Grammar, Result
from lattice_mt.grammar.mistakes import GrammarError, Place
from lattice_mt.storage import shipped
from lattice_mt.text.tables import read_rows

OUT_OF_MEMORY = 3  # as an exit status
_MOST_FORMS, _MOST_TAGS, _SHOWN_OUTPUTS = 160, 4, 12
_USUAL = 4.0  # a paradigm leaves out forms that cost this much more than the best


def answer(request: dict[str, Any]) -> dict[str, Any]:
    """`error` is a fault of the grammar, and `problem` one of the word or rule that was asked about."""
    path = Path(request["path"]) if request["path"] else None
    try:
        grammar, results = _compiled(request["text"], path, _last_change(path))
    except GrammarError as error:
        return {"error": {"cause": error.cause, **_place(error.place, path)}}
    except InputError as error:
        return {"error": {"cause": str(error)}}
    rule = request["rule"] if request["rule"] in grammar.machines else grammar.main
    reply = {"rules": grammar.names, "rule": rule, "examples": [_example(result, path) for result in results]}
    try:
        return reply | _view(grammar, rule, request, path)
    except InputError as error:
        return reply | {"problem": str(error)}


def paradigm(grammar: Grammar, lemma: str, rule: str) -> list[str]:
    """Every input that is the lemma and some tags, with as many tags as leave a list that can be read."""
    alphabet, machine = grammar.alphabet, grammar.transducer(rule)
    machine.set_input_symbols(None).set_output_symbols(None)
    if not alphabet.tags:
        return []
    tag = pynini.union(*map(alphabet.reader, alphabet.tags.values())).optimize()
    inputs, pattern = list[str](), alphabet.reader(alphabet.encode(lemma))
    for _ in range(_MOST_TAGS + 1):
        accepted = pynini.arcmap(pynini.compose(pattern, machine).project("input"), map_type="rmweight").optimize()
        some = pynini.shortestpath(accepted, nshortest=_MOST_FORMS + 1)
        found = sorted(map(alphabet.decode, some.paths(output_token_type="utf8").ostrings()))
        if len(inputs) > 1 and len(inputs) + len(found) > _MOST_FORMS:
            break
        inputs += found[:_MOST_FORMS]
        pattern += tag
    return inputs


def _view(grammar: Grammar, rule: str, request: dict[str, Any], path: Path | None) -> dict[str, Any]:
    word, up = request["word"].strip(), request["up"]
    if request["show"] == "transducer":
        return {"svg": draw_machine(grammar.transducer(rule), "svg", request["states"]).decode()}
    if request["show"] == "derivation" and word:
        outputs = grammar.apply(word, rule, up, _SHOWN_OUTPUTS)
        steps = grammar.trace(word, rule, up)
        return {
            "outputs": [output._asdict() for output in outputs],
            "derivation": [{"rule": step.rule, "strings": step.strings, **_place(step.place, path)} for step in steps],
        }
    if request["show"] == "paradigm" and word:
        grammar.apply(word, rule, limit=1)  # which refuses what is not text
        if path == shipped("grammars/korean/korean.grammar"):
            cells = list(_korean_cells(grammar, word, rule))
        else:
            cells = [("", given) for given in paradigm(grammar, word, rule)]

        def forms(given: str) -> list[str]:
            return [output.text for output in grammar.apply(given, rule, limit=4, beam=_USUAL)]

        return {"paradigm": [{"name": name, "input": given, "forms": forms(given)} for name, given in cells]}
    return {}


def _korean_cells(grammar: Grammar, word: str, rule: str) -> Iterator[tuple[str, str]]:
    """Korean endings are not tags, so its forms are those of paradigm.tsv. With no tag, the cheapest one is taken."""
    table = read_rows(shipped("grammars/korean/paradigm.tsv"))
    header, *rows = (row.cells for row in table if row.cells and not row.cells[0].startswith("#"))
    lemma, choices = re.sub("<.*", "", word), []
    for column, pos in enumerate(header[2:], 2):
        cells = [(" ".join(row[:2]), f"{lemma}<{pos}>+{row[column]}") for row in rows if any(row[column : column + 1])]
        if word in (lemma, f"{lemma}<{pos}>") and (outputs := grammar.apply(cells[0][1], rule, limit=1)):
            choices.append((outputs[0].cost, column, cells))
    return iter(min(choices)[2] if choices else ())


@lru_cache(maxsize=3)
def _compiled(text: str, path: Path | None, changed: int) -> tuple[Grammar, list[Result]]:
    """`changed` is only a part of the cache's key."""
    grammar = compile_grammar(text, path.parent, str(path)) if path else compile_grammar(text)
    return grammar, grammar.run_examples()


def _last_change(path: Path | None) -> int:
    """So that a word list that is edited beside the page is read again."""
    latest = 0
    for file in path.parent.glob("*") if path else ():
        with suppress(OSError):
            latest = max(latest, file.lstat().st_mtime_ns if file.suffix in (".grammar", ".tsv", ".csv", ".txt") else 0)
    return latest


def _example(result: Result, path: Path | None) -> dict[str, Any]:
    example = result.example
    outcome = {"found": result.found[:_SHOWN_OUTPUTS], "passed": result.passed}
    asked = {"rule": example.rule, "given": example.given, "expected": example.expected, "up": example.up}
    return asked | outcome | _place(example.place, path)


def _place(place: Place, path: Path | None) -> dict[str, Any]:
    """`file` is empty for the text in the editor."""
    file = Path(place.file).name if path and Path(place.file) != path else ""
    return {"file": file, "line": place.line, "column": place.column}


def main(seconds: int, megabytes: int) -> None:
    """The alarm has no handler, so it ends the process even deep inside OpenFst, and even if the server has gone."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # a lower limit is in force already, or the system has no such limit
        resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))
    for line in sys.stdin.buffer:
        signal.alarm(seconds)
        try:
            reply = json.dumps(answer(json.loads(line)))
        except MemoryError:
            sys.exit(OUT_OF_MEMORY)
        signal.alarm(0)
        print(reply, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
