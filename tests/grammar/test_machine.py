import random

import pynini
import pytest

from lattice_mt.errors import InputError
from lattice_mt.grammar.loading import compile_grammar
from lattice_mt.grammar.symbols import join_syllables, split_syllables

CASCADE = """
Only = ("a" | "b" | " ")+ <tag>?;
First = "a" -> "b";
Idle = "z" -> "y";
Inner = First .o. Idle;
Whole = Only .o. Inner .o. "b" (->) "c" <1> || _ .#.;
"""


def test_every_syllable_comes_apart_and_back():
    text = "".join(map(chr, range(ord("가"), ord("힣") + 1)))
    assert join_syllables(split_syllables(text)) == text
    assert split_syllables("닭이 와") == "ㄷㅏㄺㅇㅣ ㅇㅘ"


def test_a_trace_names_the_rules_that_changed_the_string():
    grammar = compile_grammar(CASCADE)
    steps = [(step.rule, step.place.line, step.strings) for step in grammar.trace("a")]
    assert steps == [("First", 3, ["b"]), ("Whole.3", 6, ["b", "c"])]
    assert [(step.rule, step.strings) for step in grammar.trace("x")] == [("Only", [])]
    assert [(step.rule, step.strings) for step in grammar.trace("c", up=True)] == [("Whole.3", ["b"]), ("First", ["a"])]


@pytest.mark.parametrize(
    ("example", "passes"),
    [
        ('"a" -> "b", "c"', True),
        ('"a" -> "c", "b"', False),
        ('"a" -> "b"', False),
        ('"a" -> "b", ...', True),
        ('"a" -> "c", ...', False),
        ('"x" -> none', True),
        ('"a" -> none', False),
        ('First: "xa" -> "xb"', True),
        ('"a" <- "c"', True),
        ('"a" <- "a"', False),
    ],
)
def test_examples(example, passes):
    assert [result.passed for result in compile_grammar(f"{CASCADE} test {example};").run_examples()] == [passes]


def test_endless_outputs_stop_at_the_limit_or_the_beam():
    grammar = compile_grammar('Rule = "a" (0:"b" <1>)*;')
    assert grammar.apply("a", limit=3) == [("a", 0), ("ab", 1), ("abb", 2)]
    assert grammar.apply("a", beam=2) == [("a", 0), ("ab", 1)]


def test_saved_machines_open_in_openfst(tmp_path):
    grammar = compile_grammar(CASCADE)
    grammar.save(tmp_path / "one.fst")
    grammar.save(tmp_path / "all.far")
    machine = pynini.Fst.read(str(tmp_path / "one.fst"))
    word = pynini.accep("a <U+0020> <tag>", token_type=machine.input_symbols())
    assert (word @ machine).string(machine.output_symbols()) == "b <U+0020> <tag>"
    assert [name for name, _ in pynini.Far(str(tmp_path / "all.far"))] == ["First", "Idle", "Inner", "Only", "Whole"]


def test_bad_requests():
    grammar = compile_grammar(CASCADE)
    with pytest.raises(InputError, match="did you mean First"):
        grammar.apply("a", "Frist")
    with pytest.raises(InputError, match="over 1,000 characters"):
        grammar.apply("a" * 1001)
    with pytest.raises(InputError, match="null character"):
        grammar.apply("a\0")


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ('"a" (->) "bb" <0.1>, 한 (->) <tag> || _ . else <0.3> .o. . -> 0 || "b" _ "a"', {}),
        ('"a" (->) "b" <1> .o. "+" (->) 0', {"beam": 2, "limit": 3}),
        ('"a" -> "b" | "ㄴ" || _ "b"', {"up": True}),
        ('(. | "+":("b"*) <1>)*  .o. ("b" -> "b" <1>)', {"limit": 1}),
        ('"a" - "a"', {}),
    ],
)
def test_a_batch_agrees_with_composition(rule, options, monkeypatch):
    monkeypatch.setattr("lattice_mt.grammar.machine._SMALLEST_BATCH", 1)
    chance = random.Random(3)
    pieces = ["a", "b", "+", "한", "아", "ㄴ", "漢", "😀", "<tag>", "<", "["]
    texts = ["".join(chance.choices(pieces, k=chance.randrange(6))) for _ in range(600)] + ["a" * 300]
    grammar = compile_grammar(f"Rule = {rule};")
    found = grammar.apply_many(texts, **options)
    for text, outputs in zip(texts, found, strict=True):
        assert outputs == [output.text for output in grammar.apply(text, **options)], text
