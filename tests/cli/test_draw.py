from xml.etree import ElementTree

import pynini
import pytest
import pywrapfst

from lattice_mt import compile_grammar

ATT = "0\t1\tmèo\t猫\t0.5\n0\t1\tchó\t<eps>\t1.5\n1\t0\t<eps>\t개\n1\t2\n"
BINARY = pynini.accep("abc").write_to_string()
LABELS = {"mèo:猫 / 0.5", "chó:ε / 1.5", "ε:개", "1/2"}


def texts(outcome):
    assert (outcome.status, outcome.err) == (0, "")
    return {node.text for node in ElementTree.fromstring(outcome.out).iter()}


@pytest.mark.parametrize(
    "data",
    [
        ATT.encode(),
        ATT.replace("\t", "  ").encode(),
        ATT.replace("\n", "\r\n\r\n").encode("utf-16"),
        ATT.replace("<eps>", "@0@").encode(),
    ],
)
def test_att_text_as_people_save_it(cli, tmp_path, data):
    (tmp_path / "machine.att").write_bytes(data)
    assert texts(cli("draw", tmp_path / "machine.att")) >= LABELS
    assert texts(cli("draw", "-", stdin=data)) >= LABELS


def test_acceptors_and_symbol_tables(cli, tmp_path):
    assert "cat / 0.5" in texts(cli("draw", "-", stdin="0 1 cat 0.5\n1\n"))
    assert "1:2" in texts(cli("draw", "-", stdin="0 1 1 2\n1\n"))
    (tmp_path / "words").write_text("<eps> 0\ncat\t1\n")
    assert "cat / 2" in texts(cli("draw", "-", "--acceptor", "--isymbols", tmp_path / "words", stdin="0 1 1 2\n1\n"))


@pytest.mark.parametrize(("arc_type", "layout"), [("standard", "vector"), ("log", "vector"), ("log64", "const")])
def test_openfst_files(cli, tmp_path, arc_type, layout):
    fst = pynini.accep("é", weight=2, arc_type=arc_type, token_type="utf8")
    pywrapfst.convert(fst, layout).write(str(tmp_path / "a.fst"))
    assert {"233", "1/2"} <= texts(cli("draw", tmp_path / "a.fst"))
    assert "é" in texts(cli("draw", "-", "--characters", stdin=(tmp_path / "a.fst").read_bytes()))


def test_an_archive_needs_a_rule(cli, tmp_path):
    compile_grammar('One = "a":"b"; Two = "c":"d";').save(tmp_path / "rules.far")
    assert "c:d" in texts(cli("draw", tmp_path / "rules.far", "--rule", "Two"))
    assert "--rule: One, Two" in cli("draw", tmp_path / "rules.far").err


@pytest.mark.parametrize(("name", "start"), [("a.svg", b"<svg"), ("a.png", b"\x89PNG"), ("a.dot", b"digraph")])
def test_the_ending_chooses_the_format(cli, tmp_path, name, start):
    assert cli("draw", "-", "--out", tmp_path / name, stdin=ATT).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no machine"),
        (b"Dear reader,\n", ":1: neither"),
        (b"0 1 a b 1\n1 2 a b cheap\n", ":2: 'cheap' is not a cost"),
        (b"0 1 a\n1 2 a b 1\n", ":2: some arcs"),
        (BINARY[:-9], "damaged"),
        (BINARY[:50] + b"\x7f" * 8 + BINARY[58:], "damaged"),  # its count of states
    ],
)
def test_bad_input_gets_one_line(cli, tmp_path, data, cause):
    (tmp_path / "bad").write_bytes(data)
    outcome = cli("draw", tmp_path / "bad", "--out", tmp_path / "a.svg")
    assert outcome.status == 2 and cause in outcome.err and outcome.err.count("\n") == 1
    assert not (tmp_path / "a.svg").exists()
