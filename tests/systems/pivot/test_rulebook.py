import gzip
import unicodedata

import pytest

from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.systems.pivot.rulebook import read_rulebook
from lattice_mt.text.languages import language

RULES = "# Thì quá khứ\n$PAST = đã|vừa_mới\n<past> -> 1 / $PAST ... _ : -2\nđược <participle> -> is 2 | was 2 : 0.5\n"


def read(tmp_path, saved):
    (tmp_path / "x.rules").write_bytes(saved)
    return read_rulebook(tmp_path / "x.rules", language("vi"), Symbols(["is", "was"]))


@pytest.mark.parametrize(
    "saved",
    [
        RULES.encode("utf-8-sig"),
        RULES.replace("\n", "\r\n").encode("utf-16"),
        RULES.replace(" ", "\N{NO-BREAK SPACE}").encode(),
        unicodedata.normalize("NFD", RULES).encode(),
        gzip.compress(RULES.encode()),
    ],
    ids=range(5),
)
def test_rules_read_alike_however_they_are_saved(tmp_path, saved):
    book = read(tmp_path, saved)
    assert book.rules[["line", "cost"]].tolist() == [(3, -2), (4, 0.5), (4, 0.5)]
    assert book.sets_of == {"đã": [1], "vừa mới": [1], "được": [2]}


@pytest.mark.parametrize("end", [": 1,5", ":-2", ": −2", ": .5", "/ đã", "/ đã : 1", ": 1" + "0" * 50])
def test_a_misspelt_context_or_cost_does_not_drop_the_rule(tmp_path, end):
    with pytest.raises(InputError, match=r"x\.rules:1: .*cost"):
        read(tmp_path, f"<past> -> 1 {end}".encode())


def test_choices_that_repeat_each_other_stay_small(tmp_path):
    doubling = "$A0 = đã\n" + "".join(f"$A{n + 1} = $A{n}|$A{n}\n" for n in range(60))
    assert read(tmp_path, f"{doubling}$A60 -> was".encode()).sets_of == {"đã": [1]}
