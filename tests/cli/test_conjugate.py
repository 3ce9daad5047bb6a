import json
import subprocess
import sys


def test_one_word(cli):
    assert cli("conjugate", "돕다", "었+다").out == cli("conjugate", "돕다+었+다").out == "도왔다\n"
    assert cli("conjugate", "보다", "--pos", "verb", "었", "다").out == "봤다\t보았다\n"


def test_a_paradigm(cli):
    assert "Past        plain        도왔다" in cli("conjugate", "돕다").out.splitlines()


def test_bad_words_get_one_line(cli):
    cli("conjugate", "돕다")  # compiling may show progress
    for arguments in (["conjugate", "돕다", "닭"], ["conjugate", "hello"], ["analyze", "hello"]):
        status, out, err = cli(*arguments)
        assert (status, out, err.count("\n")) == (2, "", 1)


def test_a_bad_row_gets_an_empty_line_and_the_rest_go_on(cli):
    rows = "돕다\tverb\t어\n먹다\tverb\t닭\n\nrun\tverb\t다\n먹다\n듣다\t을\n좋다\tadjective\t은데\t좋은데\n"
    status, out, err = cli("conjugate", "--quiet", stdin=rows)
    assert (status, out) == (0, "도와\n\n\n\n\n들을\n좋은데\n")
    assert [line.split(":")[2] for line in err.splitlines()] == ["2", "4", "5"]


def test_analyze_gives_a_line_for_each_word(cli):
    status, out, err = cli("analyze", "--nbest", 1, "--quiet", stdin="도왔다\nhello\n\n걸어\n")
    assert (status, out) == (0, "돕다 verb 었+다\n\n\n걷다 verb 어\n")
    assert "standard input:2" in err
    assert json.loads(cli("analyze", "도왔다", "--json").out)["readings"][0]["lemma"] == "돕다"


def test_one_word_loads_neither_numba_nor_the_parser(cli):
    cli("grammar", "apply", "korean", "")  # fills the cache
    script = "import sys; from lattice_mt.cli import main; main(['conjugate', '돕다', '어'])"
    script += "; print({'numba', 'lark'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8") == "도와\nset()\n"
