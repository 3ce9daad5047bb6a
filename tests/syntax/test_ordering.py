"""The notation of order grammars, and their bit masks against a plain pattern matcher."""

import random

import pytest

from lattice_mt.syntax.order_rules import Choice, compile_order
from lattice_mt.syntax.ordering import best_order, orders
from lattice_mt.syntax.trees import ROOT, Parse
from lattice_mt.text.languages import language

RELATIONS, TAGS = ["nsubj", "nsubj:pass", "obj", "case", "det"], ["VERB", "VERB.Past", "NOUN", "NOUN.Plur"]
TESTS = [*RELATIONS, *TAGS, "obj|det", "Past|Plur", '"a"', '"b|c"', "$AB", "left", "right", 'by "a"', "by $AB"]
# Each word, with its tag, its head and its relation.
SENTENCE = """the DET 2 det, old ADJ 2 amod, dog NOUN 3 nsubj, bit VERB.Past -1 root, men NOUN.Plur 3 obj,
    in ADP 6 case, town NOUN 3 obl, today NOUN 3 obl"""


def grammar_of(*lines):
    return compile_order(lines, language("en"), "test.order")


def passes(test, parse, words, word):
    if test.startswith("!"):
        return not passes(test[1:], parse, words, word)
    if test.startswith("by "):
        markers = [n for n, head in enumerate(parse.heads) if head == word and parse.relations[n] in ("case", "det")]
        return bool(markers) and passes(test[3:], parse, words, markers[0])
    if test in ("left", "right"):
        return (word < parse.heads[word]) == (test == "left")
    if test[0] in '"$':
        return words[word] in test.replace("$AB", "a|b").strip('"').split("|")
    tag, relation = parse.tags[word], parse.relations[word]
    return bool({tag, *tag.split("."), relation, relation.split(":")[0]} & set(test.split("|")))


def matches(pattern, parse, words, word):
    for link, tests in pattern:
        if link == "of" and (word := parse.heads[word]) == ROOT:
            return False
        judged = [n for n, head in enumerate(parse.heads) if head == word] if link.startswith("with") else [word]
        if any(all(passes(test, parse, words, n) for test in tests) for n in judged) == (link == "without"):
            return False
    return True


def random_pattern(chance):
    links = ["", *chance.sample(["of", "of", "with", "with", "without"], chance.randint(0, 3))]
    return [
        (link, [chance.choice(["", "", "!"]) + test for test in chance.sample(TESTS, chance.choice([0, 1, 1, 2]))])
        for link in links
    ]


def random_parse(chance, size):
    order, heads = chance.sample(range(size), size), [ROOT] * size
    for n, word in enumerate(order[1:], 1):
        heads[word] = chance.choice(order[:n])
    relations = ["root" if head == ROOT else chance.choice(RELATIONS) for head in heads]
    return Parse([(at, at + 1) for at in range(size)], chance.choices(TAGS, k=size), heads, relations)


@pytest.mark.parametrize("seed", range(30))
def test_each_word_gets_the_first_rule_that_matches(seed):
    chance = random.Random(seed)
    patterns = [random_pattern(chance) for _ in range(12)]
    texts = [" ".join(f"{link} {' '.join(tests) or 'any'}" for link, tests in pattern) for pattern in patterns]
    grammar = grammar_of("slots a HEAD", "$AB = a | b", *(f"write {text} -> {n}" for n, text in enumerate(texts)))
    for _ in range(20):
        parse, words = random_parse(chance, 7), chance.choices("abcd", k=7)
        steps = best_order(grammar, parse, words)
        assert sorted(step.word for step in steps) == list(range(7))
        for step in steps:
            fitting = (str(n) for n, pattern in enumerate(patterns) if matches(pattern, parse, words, step.word))
            assert step.choices[0].words == (next(fitting, "_"),)


def all_orders(*rules):
    words, tags, heads, relations = zip(*map(str.split, SENTENCE.split(",")), strict=True)
    parse = Parse([(at, at + 1) for at in range(len(words))], tags, list(map(int, heads)), relations)

    def text(order):
        written = ((step, one) for step in order.steps for one in step.choices[0].words)
        return " ".join(words[step.word] if one == "_" else one for step, one in written)

    return [(text(one), one.cost) for one in orders(grammar_of("slots far near HEAD after end", *rules), parse, words)]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([], "the old dog bit men in town today"),
        (["place obj -> far"], "men the old dog bit in town today"),
        (["place obj|obl -> near", "place nsubj -> far"], "the old dog today in town men bit"),
        (["place det|amod -> after"], "dog old the bit men in town today"),
        (["place case -> end", "place case -> far"], "the old dog bit men town in today"),
        (["write det -> ∅", 'write "men" -> two people'], "old dog bit two people in town today"),
        (
            ["add Past -> end <b>", "add VERB -> end <c>", "add root -> far <a>"],
            "<a> the old dog bit men in town today <b>",
        ),
        (
            ['add obl by "in" -> end ∅', "add obl -> end <on>", "place case -> after"],
            "the old dog bit men town in today <on>",
        ),
        (["# a note", "place obj  # another", "", "\t-> far"], "men the old dog bit in town today"),
    ],
)
def test_places_writings_and_additions(rules, expected):
    assert all_orders(*rules) == [(expected, 0)]


def test_a_second_slot_makes_a_second_order_at_its_cost():
    assert all_orders("place amod -> near | after : 1.5", "place det -> far") == [
        ("the old dog bit men in town today", 0),
        ("the dog old bit men in town today", 1.5),
    ]


def test_the_other_statements():
    grammar = grammar_of(
        "slots a HEAD",
        "write det -> _ | ∅ : -0.5 | =この | lemma <x>",
        "conjugate not | no longer -> <negative>",
        "conjugate must -> <te> =いる <verb>",
        "insert of | to",
        "frame verb|adj = they will _",
        "mirror NOUN PROPN",
    )
    assert grammar.writes[0].choices[:2] == (Choice(("_",), 0), Choice((), -0.5))
    assert grammar.written_words() == ["<x>"]
    assert grammar.conjugation == {("not",): "<negative>", ("no", "longer"): "<negative>", ("must",): "<te>=いる<verb>"}
    assert grammar.frames == {"verb": ["they", "will", "_"], "adj": ["they", "will", "_"]}
    assert (grammar.insertions, grammar.mirrored) == (["of", "to"], {"NOUN", "PROPN"})
    assert grammar.cite(5) == "test.order:5, insert of | to"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("move obj -> a", "'move' begins no statement"),
        ("slots a HEAD", "one `slots` line"),
        ("place obj->a", "spaces around the ->"),
        ("place -> a", "expected a line such as"),
        ("place obj -> c", "'c' is no slot"),
        ("place obj -> a | b :1", "write a cost as in"),
        ("place obj -> a | b : 1,5", "write a cost as in"),
        ("place obj -> a : 5000", "a cost lies between"),
        ("place obj -> a : 1 + 2", "only a `rule`"),
        ("place obj of VERB of VERB of VERB -> a", "at most two `of`"),
        ("place obj with -> a", "`with` needs a test"),
        ('place "the -> a', "is no test"),
        ("place obj by to -> a", "is no test"),
        ("place $SAY -> a", "$SAY is not defined"),
        ("$SAY = say | | tell", "is empty"),
        ("$SAY say", "spaces around the ="),
        ("write det -> a |", "a choice is from 1 to"),
        ("write det -> _ x", "_ alone"),
        ("write det -> " + "x " * 9, "a choice is from 1 to"),
        ("add obj -> b", "a choice is from 1 to"),
        ("add obj -> b lemma", "are for `write`"),
        ("frame verb = they will", "one _"),
        ("conjugate not", "expected a line such as"),
        ("conjugate not -> <negative> | <past>", "one run of tags"),
        ("insert", "needs at least one"),
        ("mirror", "needs at least one"),
        ("vary", "needs at least one"),
        ("class past = did", "with a capital"),
        ("class Say VREB = say", "VREB is not a tag"),
        ("class Say : 1 + 2 = say", "only a `rule`"),
        ("class Long = a b c d e f g", "over 6 tokens"),
        ("class Past = did", "no `rule`"),
        ("rule S -> NOUN VERB", "need a relation"),
        ("rule S -> obj:NOUN", "need a relation"),
        ("rule S -> VERB?", "cannot be optional"),
        ("rule S -> verb", "is no item"),
        ("rule S -> nsubj:NP VERB", "NP is no tag"),
        ("rule S -> S", "circle"),
        ("vary NP", "NP is no tag"),
    ],
)
def test_a_mistake_is_one_line_that_names_its_place(cli, tmp_path, line, message):
    (tmp_path / "my.order").write_text(f"slots a HEAD b\n\n# a note\n{line}\nplace obj -> a\n", "utf-8")
    status, out, err = cli("order", "--from", "en", "--grammar", tmp_path / "my.order", "Dogs bark.")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "my.order:4: " in err and message in err


@pytest.mark.parametrize("text", ["", "# nothing\n", "write det -> ∅\n"])
def test_a_grammar_needs_its_slots(cli, tmp_path, text):
    (tmp_path / "my.order").write_text(text, "utf-8")
    status, _, err = cli("order", "--from", "en", "--grammar", tmp_path / "my.order", "Dogs bark.")
    assert status == 2 and "my.order: this is no order grammar" in err
