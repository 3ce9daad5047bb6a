import pickle
import random
import re
import unicodedata

import pytest

from lattice_mt.grammar.loading import compile_grammar
from lattice_mt.grammar.mistakes import GrammarError


def outputs(source, text, **options):
    return [output.text for output in compile_grammar(source).apply(text, **options)]


@pytest.mark.parametrize(
    ("expression", "text", "expected"),
    [
        ('"a" -> "b"', "banana", ["bbnbnb"]),
        ('"a" -> "b", "b" -> "a"', "abba", ["baab"]),
        ('"a" -> 0 || .#. _, _ .#.', "aaaa", ["aa"]),
        ('0 -> "x" || "a" _, _ "b"', "abcab", ["axbcaxb"]),
        ('"a" -> "b" || "b" _', "baa", ["bba"]),
        ('"a" -> "b" // "b" _', "baa", ["bbb"]),
        ('"a" -> "b" \\\\ _ "b"', "aab", ["bbb"]),
        ('"a" (->) "b" <1>', "a", ["a", "b"]),
        ('"a" (->) "b" else <1>', "a", ["b", "a"]),
        ('rewrite("a":"x" | "b":"y") || _ "c"', "acbcb", ["xcycb"]),
        ('"a" -> "b" .o. "b" -> "c"', "a", ["c"]),
        ('"a" -> "b" @ "b" -> "c"', "a", ["c"]),
        ('"go":"went" .P. .* 0:"ed"', "go", ["went"]),
        ('"go":"went" .P. .* 0:"ed"', "walk", ["walked"]),
        ('"a" | "b" .x. "c" "d"', "b", ["cd"]),
        ('"a" | "b" - "a" - "c" | "c" & .', "c", ["c"]),
        ('"a" | "b" - "a" - "c" | "c" & .', "a", []),
        ('("a".."c" - "b")+', "ac", ["ac"]),
        ('("a".."c" - "b")+', "ab", []),
        ('chars("ab")* & ~(.* "bb" .*)', "abba", []),
        ('["a" "b"?]+', "aab", ["aab"]),
        ('invert("a":"b")', "b", ["a"]),
        ('upper("a":"b") lower("a":"b")', "ab", ["ab"]),
        ('classify("a":<x> | "ba":<y> | "ba":<z> <1>)', "aba", ["aba<y>", "aba<z>"]),
        ('classify("a":<x> | "bac":<y>)', "ba", ["ba<x>"]),
        ('"[" -> "\\"" || "\\\\" _', "\\[[BOS]", ['\\"[BOS]']),
        ("<past> -> 0", "a<past><past2>", ["a<past2>"]),
        ('"a" -> "b" || . _', "漢a😀", ["漢b😀"]),
        ('. -> 0 || _ "a"', "漢字a語", ["漢a語"]),
        ('ㄷ -> ㄹ || _ "+" ㅇ .o. "+" -> 0', "듣+어", ["들어"]),
        ('"+" -> 0', "가+ㅆ+다", ["갔다"]),
        ('"+" -> 0', "가+\u11ab", ["간"]),
    ],
)
def test_expressions(expression, text, expected):
    assert outputs(f"Rule = {expression};", text) == expected


def test_foma_definitions_and_comments():
    assert outputs('define V "a" | "e"; # vowels\ndefine Rule V → "#" || _ .#.;', "aa") == ["a#"]


def test_a_grammar_as_windows_and_macos_save_it():
    source = "\ufeff" + unicodedata.normalize("NFD", 'Rule = 한 -> "é";\r\ntest "한" -> "é";\r\n')
    assert [result.passed for result in compile_grammar(source).run_examples()] == [True]


def test_rules_with_several_contexts_agree_with_regular_expressions():
    chance = random.Random(1)
    for _ in range(30):
        target = chance.choice(["a", "b", ""])
        contexts = [(chance.choice(["", "a", "b", "cb", "^"]), chance.choice(["a", "bc", "c", "$"])) for _ in range(3)]
        written = ", ".join(f'"{left}" _ "{right}"' for left, right in contexts)
        written = re.sub('"[$^]"', ".#.", written)
        grammar = compile_grammar(f'Rule = "{target}" -> "c" || {written};')
        pattern = "|".join(f"(?<={left}){target}(?={right})" for left, right in contexts)
        for _ in range(30):
            text = "".join(chance.choices("abcd", k=chance.randrange(7)))
            assert [output.text for output in grammar.apply(text)] == [re.sub(pattern, "c", text)], (written, text)


def test_classify_takes_the_longest_ending():
    chance = random.Random(2)
    endings = sorted({"".join(chance.choices("abc", k=chance.randint(1, 4))) for _ in range(25)})
    grammar = compile_grammar("Rule = classify(" + "|".join(f'"{end}":<{end}>' for end in endings) + ");")
    for _ in range(300):
        text = "".join(chance.choices("abcd", k=6))
        longest = sorted(filter(text.endswith, endings), key=len)[-1:]
        assert [output.text for output in grammar.apply(text)] == [f"{text}<{end}>" for end in longest]


@pytest.mark.parametrize(
    ("source", "line", "column", "advice"),
    [
        ("", 1, 1, "defines nothing"),
        ('A = "a"\nB = "b";', 1, 8, "put ; here"),
        ('A = "a"', 1, 8, "put ; here"),
        ('A = "b" ("a";', 1, 9, "never closed"),
        ('A = "a;', 1, 5, "never ends"),
        ("A = “a”;", 1, 5, "straight double quotes"),
        ('A = "a" -> ;', 1, 12, "0 (for nothing)"),
        ('A = "a" -> "b" || "c";', 1, 22, "needs _"),
        ('A = "a" -> "b" / "c" _;', 1, 16, "after ||"),
        ('defin A "a";', 1, 1, "did you mean define?"),
        ('Vowel = "a";\nA = "b" Vowl;', 2, 9, "did you mean Vowel?"),
        ("A = abc;", 1, 5, 'write "abc"'),
        ('A = B;\nB = "b";', 1, 5, "defined further down"),
        ('A = "a" A;', 1, 9, "part of itself"),
        ('A = "a";\nA = "b";', 2, 1, "already defined, at grammar:1:1"),
        ('A = "a":"b" - "a";', 1, 5, "set of strings"),
        ('A = .#. "a";', 1, 5, "context"),
        ('A = "a" <-1>;', 1, 9, "negative"),
        ('A = "a" -> "b" else <1>;', 1, 9, "(->)"),
        ('A = "z".."a";', 1, 5, "range"),
        ('A = "一".."龠";', 1, 5, "at most 2,000"),
        ('A = classify("a"*:<x>);', 1, 14, "drop any *"),
        ('Rule = "a";\ntest Rul: "a" -> "a";', 2, 6, "did you mean Rule?"),
        ('A = "a" | "b":"c" | "d" & "a";', 1, 5, "each side of &"),
        ('import "other.grammar";', 1, 8, "no folder"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_gets_its_place_and_a_suggestion(source, line, column, advice):
    with pytest.raises(GrammarError) as caught:
        compile_grammar(source)
    assert caught.value.place == ("grammar", line, column)
    assert advice in caught.value.cause
    assert str(caught.value).startswith(f"grammar:{line}:{column}: ")


def test_a_mistake_can_come_back_from_a_worker_process():
    with pytest.raises(GrammarError) as caught:
        compile_grammar("A = B;")
    assert pickle.loads(pickle.dumps(caught.value)).place == caught.value.place
