import pytest

from lattice_mt.syntax.pieces import MAX_PIECE, paired_marks, parse_line
from lattice_mt.syntax.trees import ROOT, Parse, tree_fault


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ('a " b ( c ) " d', {1: 6, 3: 5}),
        ("( a ( b ) c", {2: 4}),
        ("a ) b ( c", {}),
        ("( a [ b ) c ]", {0: 4}),
        ('end . " he said , " go "', {6: 8}),
        ("he says ' hi ' to us", {2: 4}),
        ("he said ' cats ' twice", {2: 4}),
        ("the dogs ' owner has the cats ' toys", {}),
        ("the dogs ' owner said ' hi '", {5: 7}),
        ("< b > a < / b > < br / >", {0: 2, 4: 7, 8: 11}),
        ("a < b and c > d", {}),
    ],
)
def test_which_marks_are_pairs(text, pairs):
    assert paired_marks(text.split()) == pairs


def pieces_of(text):
    keys, pieces = text.split(), []

    def parse_piece(places, quotes, count):
        pieces.append(" ".join(keys[at] for at in places))
        rest = len(places) - 1
        spans = [(at, at + 1) for at in range(len(places))]
        return [Parse(spans, ["X"] * len(places), [ROOT] + [0] * rest, ["root"] + ["dep"] * rest)]

    (parse,) = parse_line(keys, parse_piece, 1)
    assert parse.spans == [(at, at + 1) for at in range(len(keys))] and not tree_fault(parse.heads)
    return pieces


def test_a_quotation_is_one_word_of_its_sentence_and_a_bracket_is_none():
    assert pieces_of('he ( a cook ) said " go home " today . so j . smith went') == [
        "a cook",
        "go home",
        'he said " today .',
        "so j . smith went",
    ]


def test_a_long_sentence_is_cut_after_commas_or_else_anywhere():
    assert [piece.count(",") for piece in pieces_of("a b c d e f , " * 30)] == [11, 11, 8]
    assert [len(piece.split()) for piece in pieces_of("a " * 200)] == [MAX_PIECE, MAX_PIECE, 200 - 2 * MAX_PIECE]
