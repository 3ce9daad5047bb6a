import re
from xml.etree import ElementTree

import numpy as np
import pytest

from lattice_mt.syntax.trees import conllu_text

LINES = [f"{n}a {m}b ||| {m}B! {n}A!" for n in range(8) for m in range(8)] + [f"{n}a ||| {n}A!" for n in range(8)]
LINKS = ["0-1 1-0"] * 64 + ["0-0"] * 8


@pytest.fixture
def file(tmp_path):
    def write(name, lines, encoding="utf-8"):
        (tmp_path / name).write_text("".join(line + "\n" for line in lines), encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize("separator", [" ||| ", "|||", "\t", ",", "\t|||\t"])
def test_any_separator(cli, file, separator):
    corpus = file("c", [line.replace(" ||| ", separator) for line in LINES], "utf-16")
    assert cli("align", corpus).out.splitlines() == LINKS


def test_parallel_files_and_standard_input(cli, file):
    sides = [file(str(side), [line.split(" ||| ")[side] for line in LINES]) for side in (0, 1)]
    assert cli("align", *sides).out.splitlines() == cli("align", "-", stdin="\n".join(LINES)).out.splitlines() == LINKS
    assert "ends before line 2" in cli("align", sides[0], file("short", ["x"])).err


def test_empty_sides_and_long_pairs_keep_their_lines(cli, file):
    result = cli("align", file("c", [" ||| 1A!", "", "1a |||", "1a", "1a " * 1001 + "||| 1A!", *LINES]))
    assert result.out.splitlines() == [""] * 5 + LINKS
    assert "over 1000 tokens on a side (the first is pair 5)" in result.err and "c:4: no separator" in result.err


@pytest.mark.parametrize(
    "heading", [["en ||| fr"], ["My corpus", "", "English ||| Japanese"], ["Source ||| Target"], ["My corpus |||"]]
)
def test_a_title_and_a_header_keep_their_lines_and_change_nothing(cli, file, heading):
    clean = cli("align", file("clean", LINES), "--probabilities").out
    result = cli("align", corpus := file("c", heading + LINES), "--probabilities")
    assert result.out == "\n" * len(heading) + clean and f"c:{len(heading)}: taken for a" in result.err
    links = file("l", ["0-0"] * len(heading) + LINKS)  # from an aligner that linked the heading
    assert cli("align", corpus, "--links", links, "--gold", file("g", [*LINKS, ""])).out.startswith("AER 0.00")


def test_a_word_for_a_language_is_no_header(cli, file):
    assert cli("align", file("c", ["english ||| 英語"] * 9)).out == "0-0\n" * 9


def test_empty_lines_change_no_other_pair(cli, file):
    lines = [" ||| ".join(" ".join(f"{n * at % 97}{side}" for at in range(40)) for side in "ab") for n in range(5)]
    clean = cli("align", file("clean", lines), "--probabilities", "--threshold", "0.02").out
    assert cli("align", file("c", lines + [""] * 9), "--probabilities", "--threshold", "0.02").out == clean + "\n" * 9


@pytest.mark.parametrize(("in_corpus", "in_gold"), [(0, 1), (1, 0), (2, 2)])
def test_empty_last_lines_do_not_shift_the_gold(cli, file, in_corpus, in_gold):
    corpus, links = file("c", ["a b ||| x y"] * 5 + [""] * in_corpus), file("l", ["", "", "", "0-1", "1-0"])
    result = cli("align", corpus, "--links", links, "--gold", file("g", ["0-1", "1-0"] + [""] * in_gold))
    assert result.out.startswith("AER 0.00") and ("g:3: the empty lines" in result.err) == (in_gold > in_corpus)


def test_gold_with_a_header(cli, file):
    gold = file("g", ["source\ttarget\tlinks", "a\tx\t0-0"])
    assert cli("align", file("c", ["a ||| x"]), "--links", file("l", ["0-0"]), "--gold", gold).out.startswith("AER 0.0")


def test_only_ascii_spaces_and_tabs_part_tokens(cli, file):
    line = "x\u00a0y\u3000z\u2028w\t1a 2b ||| \u3000 2B! 1A!"
    assert {"1-2", "2-1"} <= set(cli("align", file("c", [*LINES, line])).out.splitlines()[-1].split())


def test_save_load_and_probabilities(cli, file, tmp_path):
    cli("align", file("c", LINES), "--save", tmp_path / "saved")
    result = cli("align", file("new", ["3a 4b ||| 4B! 3A!"]), "--load", tmp_path / "saved", "--probabilities")
    assert re.fullmatch(r"0-1:(0\.9|1\.0)\d\d 1-0:(0\.9|1\.0)\d\d\n", result.out) and "perplexity" not in result.err
    data = bytearray((tmp_path / "saved").read_bytes())
    data[len(data) // 3] ^= 1
    (tmp_path / "saved").write_bytes(data)
    assert "damaged" in cli("align", tmp_path / "new", "--load", tmp_path / "saved").err


def test_one_direction_alone(cli, file, tmp_path):
    corpus = file("c", [f"{n}a ||| {n}A! {n}B!" for n in range(9)])
    assert (
        cli("align", corpus, "--model", "ibm1", "--symmetrize", "forward", "--save", tmp_path / "s").out
        == "0-0 0-1\n" * 9
    )
    assert cli("align", corpus, "--model", "ibm1", "--symmetrize", "reverse").out == "0-0\n" * 9
    assert "trained in one direction" in cli("align", corpus, "--load", tmp_path / "s", "--symmetrize", "union").err


def test_a_dictionary_in_either_direction(cli, file):
    corpus = file("c", [*LINES, "Cat dog ||| neko inu"])
    for entries in (["cat\tneko", "dog\tinu"], ["neko\tcat", "inu\tdog"]):
        assert cli("align", corpus, "--dict", file("d", entries)).out.splitlines()[-1] == "0-0 1-1"
    assert "no entry has both" in cli("align", corpus, "--dict", file("d", ["x\ty"])).err


@pytest.mark.parametrize("model", ["joint", "ibm3"])
def test_giza_files(cli, file, tmp_path, model):
    cli("align", file("c", LINES), "--model", model, "--giza", tmp_path / "g")
    read = {path.name: path.read_text().splitlines() for path in (tmp_path / "g").iterdir()}
    assert read["source.vcb"][0] == "2 0a 9" and read["target.vcb"][1] == "3 0A! 9"
    assert read["forward.A3.final"][0].startswith(
        "# Sentence pair (1) source length 2 target length 2 alignment score : "
    )
    assert read["forward.A3.final"][1:3] == ["0B! 0A! ", "NULL ({ }) 0a ({ 2 }) 0b ({ 1 }) "]
    assert read["reverse.A3.final"][1:3] == ["0a 0b ", "NULL ({ }) 0B! ({ 2 }) 0A! ({ 1 }) "]
    table = np.loadtxt(read["forward.t3.final"])
    assert max(table[table[:, 0] == 2].tolist(), key=lambda row: row[2])[:2] == [2, 3]
    fertilities = np.loadtxt(read["forward.n3.final"])
    assert fertilities[:, 1:].sum(1) == pytest.approx(1, abs=1e-4) and fertilities[0, 2] > 0.9


def test_accuracy_and_picture_of_given_links(cli, file, tmp_path):
    corpus = file("c", ["z ||| z", "a <b> c ||| x&\x01 y z", "z ||| z"])
    gold, links = file("g", ["a <b> c\tx&\x01 y z\t0-0 1-1 2p2"]), file("l", ["", "0-0 2-2 2-1", "0-0"])
    result = cli("align", corpus, "--links", links, "--gold", gold, "--picture", tmp_path / "p.svg", "--pair", 2)
    assert result.out == "AER 40.00, precision 66.67, recall 50.00, F 57.14\n"
    picture = ElementTree.parse(tmp_path / "p.svg")
    assert [text.text for text in picture.findall("{*}text")][:6] == ["a", "<b>", "c", "x&\ufffd", "y", "z"]
    assert [link.get("class") for link in picture.findall("{*}g")] == ["link", "link wrong", "link"]
    assert len(picture.findall("{*}rect[@class='s-orange']")) == 3
    assert "AER 0.00" in cli("align", file("c", LINES), "--gold", file("g", LINKS[-9:])).err


def test_trees(cli, file):
    sides = [[line.split(" ||| ")[side].split() for line in LINES] for side in (0, 1)]
    trees = [file(str(n), [conllu_text(words, range(-1, len(words) - 1)) for words in sides[n]]) for n in (0, 1)]
    assert cli("align", file("c", LINES), "--model", "tree", "--trees", *trees).out.splitlines() == LINKS
    assert "sentence 1: word 1" in cli("align", file("c", LINES), "--trees", *trees[::-1]).err


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([], [], "no sentence pairs"),
        (["just text", "more text"], [], "c:1: only one column"),
        (["a ||| b", "a ||| b ||| c"], [], "c:2: 3 columns"),
        (["a ||| b"], ["--model", "tree"], "needs trees"),
        (["a ||| b"], ["--threshold", "2"], "from 0 to 1"),
        (["a ||| b"], ["--threshold", ".3", "--symmetrize", "union"], "belongs to the posterior rule"),
        (["a ||| b"], ["--load", "c"], "not a saved aligner"),
        (["a ||| b"], ["--save", "c"], "would overwrite"),
        (["a ||| b"], ["--load", "c", "--model", "hmm"], "no use with --load"),
        (["a ||| b"], ["--pair", "2", "--picture", "p.svg"], "has 1 pairs"),
        (["a ||| b ||| 1-1"], ["--gold", "c"], "count from 0"),
        (["a ||| b"], ["--links", "c", "--picture", "p.svg"], "'a' is not a link"),
    ],
)
def test_mistakes_get_one_line(cli, file, monkeypatch, lines, options, message):
    monkeypatch.chdir(file("c", lines).parent)
    result = cli("align", "c", *options)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1) and message in result.err
