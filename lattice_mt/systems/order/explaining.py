"""An order in words: the structure behind it, and the rule behind each move."""

from collections.abc import Sequence

from lattice_mt.fst.layout import Structure, Word
from lattice_mt.syntax.order_rules import ITSELF, LEMMA
from lattice_mt.syntax.ordering import Order, Step
from lattice_mt.syntax.trees import ROOT
from lattice_mt.systems.order.orderer import Orderer


def structure_of(order: Order, tokens: Sequence[str], orderer: Orderer) -> Structure:
    """Each word with its rules, and the ordered sentence with each rule's first choice."""
    parse, keys = order.parse, orderer.language.keys(tokens)
    texts = [" ".join(tokens[start:end]) for start, end in parse.spans]
    lines = [[line] for line in parse.lines] or [[] for _ in texts]
    ordered = []
    for step in sorted(order.steps, key=lambda step: step.is_added):
        lines[step.word] += step.lines if step.choices[0].words or not step.is_added else ()
    for step in order.steps:
        key = " ".join(keys[slice(*parse.spans[step.word])])
        written = " ".join(orderer.written(step.choices[0], key, parse.tags[step.word]))
        as_typed = written == key and key.isalpha() == texts[step.word].isalpha()  # but "n't" is shown as "not"
        is_same = as_typed and step.choices[0].words in ((ITSELF,), (LEMMA,))
        ordered += [(step.word, texts[step.word] if is_same else written)] * bool(written)
    rules = [[orderer.grammar.cite(line) for line in own if line] for own in lines]
    rows = zip(parse.spans, texts, parse.tags, parse.heads, parse.relations, rules, strict=True)
    return Structure([Word(*span, *rest) for span, *rest in rows], ordered)


def reason_for(step: Step, order: Order, tokens: Sequence[str], orderer: Orderer) -> str:
    """In one line, as an arc's origin."""
    parse, head = order.parse, order.parse.heads[step.word]
    word, above = (" ".join(tokens[slice(*parse.spans[n])]) for n in (step.word, head))
    role = f"marks {word}" if step.is_added else parse.relations[step.word] + f" of {above}" * (head != ROOT)
    lines = ",".join(str(line) for line in step.lines if line)
    return f"{orderer.grammar.name}{':' * bool(lines)}{lines}, {role}"
