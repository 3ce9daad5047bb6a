import inspect
import sys
import threading

import pytest

from lattice_mt.grammar import fence, sizes
from lattice_mt.grammar.loading import compile_grammar, load_grammar
from lattice_mt.grammar.mistakes import GrammarError
from lattice_mt.grammar.sources import MAX_IMPORT_DEPTH
from lattice_mt.grammar.syntax import MAX_NESTING

DOTS = " ." * 30
PRODUCT = 'A = .* "a"' + " ." * 14 + '; B = .* "b"' + " ." * 14 + ";\nBoth = A & B;"


def texts(grammar, text):
    return [output.text for output in grammar.apply(text)]


def with_little_stack(work):
    def descend(frames):
        return descend(frames - 1) if frames else work()

    compile_grammar('A = "a";')  # imports need more stack than compiling does
    return descend(sys.getrecursionlimit() - len(inspect.stack(0)) - 60)


def test_nesting_has_the_same_limit_from_a_deep_stack():
    def nested(depth):
        return "A =\n" + "invert(" * depth + '"a"' + ")" * depth + ";"

    assert texts(with_little_stack(lambda: compile_grammar(nested(MAX_NESTING))), "a") == ["a"]
    for depth in (MAX_NESTING + 1, 5_000):
        with pytest.raises(GrammarError, match=f"over {MAX_NESTING} operators") as caught:
            with_little_stack(lambda depth=depth: compile_grammar(nested(depth)))
        assert caught.value.place == ("grammar", 2, len("invert(") * (MAX_NESTING + 1) + 1)


def test_imports_have_the_same_limit_from_a_deep_stack(tmp_path):
    for number in range(MAX_IMPORT_DEPTH):
        (tmp_path / f"{number}.grammar").write_text(f'import "{number + 1}.grammar";')
    (tmp_path / f"{MAX_IMPORT_DEPTH}.grammar").write_text('A = "a";')
    assert with_little_stack(lambda: compile_grammar('import "1.grammar"; import "2.grammar";', tmp_path)).main == "A"
    with pytest.raises(GrammarError, match=f"over {MAX_IMPORT_DEPTH} long") as caught:
        compile_grammar('import "0.grammar";', tmp_path)
    assert caught.value.place == (str(tmp_path / f"{MAX_IMPORT_DEPTH - 1}.grammar"), 1, 1)


@pytest.mark.parametrize(
    ("first", "item", "expected"),
    [
        ('"x"', '| "{}"', {"x": ["x"], "1099": ["1099"], "1100": []}),
        (".* <1>", '- "{}"', {"0": [], "1099": [], "1100": ["1100"]}),
        (".*", '& ~"{}"', {"0": [], "1099": [], "1100": ["1100"]}),
        ('"7":"first"', '.P. ("{0}" | "{0}0"):"{0}"', {"7": ["first"], "70": ["7"], "1099": ["1099"], "x": []}),
        ('"x":"0"', '.o. "{0}":"{1}"', {"x": ["1100"]}),
        ('"x"', '0:"{}"', {"x": ["x" + "".join(map(str, range(1100)))]}),
    ],
)
def test_a_long_list_is_not_nesting(first, item, expected):
    grammar = compile_grammar(f"A = {first} " + " ".join(item.format(n, n + 1) for n in range(1100)) + ";")
    assert {text: texts(grammar, text) for text in expected} == expected


def test_a_long_chain_of_definitions_can_be_traced():
    chain = compile_grammar('A0 = "a":"b";' + "".join(f'A{n + 1} = A{n} .o. "b";' for n in range(1100)))
    assert [step.strings for step in chain.trace("a")] == [["b"]]


@pytest.mark.parametrize(
    ("source", "name", "line", "limit"),
    [
        (f'Fine = "a";\nFar = .* "a" {DOTS};', "Far", 2, "4,000 states to be determinized"),
        (f'Letter = "0".."z";\nFar = .* "a" {DOTS};', "Far", 2, "50,000 arcs"),
        ('A0 = "a";\n' + "".join(f"A{n + 1} = A{n} A{n};\n" for n in range(40)), "A13", 14, "5,000 states"),
        (f'Left = "b" -> "c" || "a" {DOTS} _;', "Left", 1, ""),
        (f'Right = "b" -> "c" || _ {DOTS} "a";', "Right", 1, ""),
        (f'Target = {DOTS} "a" -> "c";', "Target", 1, ""),
        ('A = ("' + "a" * 100 + '")*; B = ("' + "a" * 101 + '")*;\nBoth = A .o. B;', "Both", 2, "5,000 states"),
        ('K = "一".."嗀";\nEnds = classify("' + "ab" * 20 + '":<x>);', "Ends", 2, "50,000 arcs"),
    ],
    ids=range(8),
)
def test_a_machine_that_explodes_is_refused_by_name(monkeypatch, source, name, line, limit):
    monkeypatch.setattr(sizes, "MAX_STATES", 5_000)
    monkeypatch.setattr(sizes, "MAX_DETERMINIZED", 4_000)
    monkeypatch.setattr(sizes, "MAX_ARCS", 50_000)
    with pytest.raises(GrammarError, match=f"grammar:{line}:1: {name} needs over {limit}"):
        compile_grammar(source)


def test_a_machine_that_grows_but_fits_is_whole(monkeypatch):
    monkeypatch.setattr(sizes, "MAX_ARCS", 20_000)  # so that the range's many arcs make the first try too small
    grammar = compile_grammar('X = "a" | "b"; A = "c".."z" | X* "a"' + " X" * 11 + ";")
    assert grammar.transducer().num_states() == 2**12 + 2


@pytest.mark.skipif(sys.platform != "linux", reason="the fence needs fork")
@pytest.mark.parametrize(("limit", "value", "cause"), [("MAX_MEGABYTES", 150, "150 MB"), ("MAX_SECONDS", 1, "1 s")])
def test_the_fence_stops_what_openfst_cannot(tmp_path, monkeypatch, limit, value, cause):
    monkeypatch.setattr(threading, "active_count", lambda: 1)  # other tests leave idle threads
    monkeypatch.setattr(fence, limit, value)
    (tmp_path / "a.grammar").write_text(PRODUCT)
    with pytest.raises(GrammarError, match=f"a.grammar:2:1: Both needs over {cause}"):
        load_grammar(tmp_path / "a.grammar", fenced=True)
