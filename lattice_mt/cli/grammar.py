"""Compiles, tests and runs a grammar of rewrite rules. docs/grammar-tutorial.md shows how to write one.

FILE is a .grammar file, or the name of one that we ship: korean, english or japanese.

examples:
  lattice-mt grammar test plural.grammar
  lattice-mt grammar apply english "fox<plural>" --trace
  lattice-mt grammar apply english foxes --up
  lattice-mt grammar compile korean --out korean.far
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from lattice_mt.cli.options import add_encoding, input_lines, whole_number
from lattice_mt.errors import InputError
from lattice_mt.grammar.loading import load_grammar
from lattice_mt.grammar.machine import DEFAULT_LIMIT, MAX_INPUT_LENGTH, Grammar, Result
from lattice_mt.grammar.sizes import count_arcs
from lattice_mt.progress import log
from lattice_mt.text.files import STANDARD_INPUT, name_of

_LINES_AT_ONCE = 10_000
_SHOWN_OUTPUTS = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="compile|test|apply", required=True)

    def add_action(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        action = actions.add_parser(
            name, help=summary, description=summary, epilog=f"example: {parser.prog} {name} {example}"
        )
        action.add_argument("file", metavar="FILE", help="a .grammar file, or korean, english or japanese")
        action.add_argument("--quiet", action="store_true", default=argparse.SUPPRESS, help="show no progress")
        add_encoding(action)
        action.set_defaults(action=name)
        return action

    compiling = add_action("compile", "write the transducer for OpenFst's tools", "english --out english.far")
    compiling.add_argument("--out", metavar="FILE", help="a .fst for one rule, a .far for all (default: NAME.fst here)")
    compiling.add_argument("--rule", metavar="NAME", help="default: the last definition")
    add_action("test", "run the grammar's examples", "english")
    applying = add_action("apply", "print each line's outputs, best first, separated by tabs", 'english "fox<plural>"')
    # With nargs="?", argparse would refuse TEXT after an option.
    text = applying.add_argument("text", metavar="[TEXT]", help="default: the lines of --input or of standard input")
    text.required = False
    applying.add_argument("--input", metavar="FILE", help="read the text from this file")
    direction = applying.add_mutually_exclusive_group()
    direction.add_argument("--down", dest="up", action="store_false", default=False, help="generate (the default)")
    direction.add_argument("--up", action="store_true", help="analyze")
    applying.add_argument("--rule", metavar="NAME", help="default: the last definition")
    applying.add_argument("--trace", action="store_true", help="show the string after each rule that changed it")
    applying.add_argument("--costs", action="store_true", help="show each output's cost")
    count = whole_number(1, 10_000)
    applying.add_argument("--nbest", type=count, default=DEFAULT_LIMIT, metavar="N", help=f"default: {DEFAULT_LIMIT}")


def run(arguments: argparse.Namespace) -> int:
    grammar = load_grammar(arguments.file, arguments.encoding, fenced=True)
    if arguments.action == "test":
        return _test(grammar)
    if arguments.action == "apply":
        _apply(grammar, arguments)
        return 0
    out = arguments.out or f"{Path(arguments.file).stem}.fst"
    grammar.save(out, arguments.rule)
    machine = grammar.transducer(arguments.rule)
    sizes = f"{machine.num_states():,} states and {count_arcs(machine):,} arcs"
    log.info("Wrote %s: %s has %s", out, arguments.rule or grammar.main, sizes)
    return 0


def _test(grammar: Grammar) -> int:
    results = grammar.run_examples()
    failures = [result for result in results if not result.passed]
    for failure in failures:
        print(*_report(grammar, failure), "", sep="\n")
    if not results:
        log.warning('the grammar has no examples; add one, as in test "input" -> "output";')
    print(f"{len(results) - len(failures)} of {len(results)} examples passed")
    return 1 if failures else 0


def _report(grammar: Grammar, result: Result) -> Iterator[str]:
    example = result.example
    more = ", ..." if example.more and not example.up else ""
    yield f"{example.place}: {example.rule} fails {'to analyze' if example.up else 'on'} {example.given}"
    yield f"  expected  {_listed(example.expected)}{more}"
    yield f"  found     {_listed(result.found)}"
    yield from _trace(grammar, example.expected[0] if example.up else example.given, example.rule, up=False)


def _apply(grammar: Grammar, arguments: argparse.Namespace) -> None:
    lines = enumerate(input_lines(arguments, []), 1)
    source = name_of(arguments.input or STANDARD_INPUT)
    is_typed = sys.stdin.isatty() and not arguments.input
    while batch := list(islice(lines, 1 if is_typed else _LINES_AT_ONCE)):
        for number, line in batch:
            if len(line) > MAX_INPUT_LENGTH and arguments.text is None:
                cause = f"over {MAX_INPUT_LENGTH:,} characters; give a word or a phrase a line"
                raise InputError(cause, source, number)
        options = (arguments.rule, arguments.up, arguments.nbest)
        if arguments.costs:
            found = [[f"{text} <{cost:g}>" for text, cost in grammar.apply(line, *options)] for _, line in batch]
        else:
            found = grammar.apply_many([line for _, line in batch], *options)
        for (number, line), outputs in zip(batch, found, strict=True):
            if arguments.trace:
                print(*_trace(grammar, line, arguments.rule, arguments.up), sep="\n")
            elif line and not outputs:
                place = f"{source}:{number}: " if arguments.text is None else ""
                log.warning("%s%r has no %s", place, line, "analysis" if arguments.up else "output; --trace shows why")
            print(*outputs, sep="\t")


def _trace(grammar: Grammar, text: str, rule: str | None, up: bool) -> Iterator[str]:
    rows = [("input", text)]
    for step in grammar.trace(text, rule, up):
        label = f"{step.rule} ({Path(step.place.file).name}:{step.place.line})"
        rows.append((label, _listed(step.strings) if step.strings else "nothing: this rule rejects the string"))
    width = max(len(label) for label, _ in rows)
    return (f"    {label:{width}}  {strings}" for label, strings in rows)


def _listed(strings: list[str]) -> str:
    shown = [string or '""' for string in strings[:_SHOWN_OUTPUTS]]
    if len(strings) > _SHOWN_OUTPUTS:
        shown.append("...")
    return ", ".join(shown) or "nothing"
