"""The structure of a sentence of running text, by either kind of parser: a grammar's rules, or a trained model."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from lattice_mt.syntax.parser import Parser
from lattice_mt.syntax.phrase_rules import LONGEST_WORD, PhraseGrammar
from lattice_mt.syntax.pieces import QUOTE, parse_line
from lattice_mt.syntax.trees import ROOT, Parse
from lattice_mt.text.languages import Language

Span = tuple[int, int]
_STAND_IN = "Xx"  # what a trained parser sees in place of a quotation


class Text(NamedTuple):
    """A sentence to parse."""

    tokens: Sequence[str]
    keys: Sequence[str]
    words: Mapping[Span, Mapping[str, float]]  # each span that may be a word, with the cost of each of its tags
    cuts: Sequence[int]  # where the segmenter's words begin, and the end


def word_keys(parse: Parse, keys: Sequence[str]) -> Sequence[str]:
    """The key of each word of a parse, given those of the tokens."""
    return keys if len(keys) == len(parse.spans) else [" ".join(keys[start:end]) for start, end in parse.spans]


def plain_text(tokens: Sequence[str], language: Language, with_tags: bool) -> Text:
    """A sentence as the language's own segmenter and tagger see it."""
    cased = language.sentence_case(tokens)
    cuts = [*(at for at, is_start in enumerate(language.word_starts(cased)) if is_start), len(tokens)]
    words: dict[Span, dict[str, float]] = {}
    if with_tags:
        spans = list(pairwise(cuts))
        # Any short run of tokens may be a word that the grammar lists.
        words = {
            (at, end): {} for at in range(len(tokens)) for end in range(at + 1, min(at + LONGEST_WORD, len(tokens)) + 1)
        }
        for span, chances in zip(spans, language.tag([cased[start:end] for start, end in spans]), strict=True):
            words[span] = {tag: -math.log(chance) for tag, chance in chances.items()}
    return Text(tokens, language.keys(tokens), words, cuts)


def parse_by_rules(grammar: PhraseGrammar, text: Text, count: int) -> list[Parse]:
    """Up to `count` readings of any sentence, best first. Its `words` must have their tags."""
    return parse_line(text.keys, partial(_piece_by_rules, grammar, text), count)


def parse_by_model(parser: Parser, text: Text, count: int) -> list[Parse]:
    """Up to `count` readings of any sentence, best first, over the segmenter's words."""
    return parse_line(text.keys, partial(_piece_by_model, parser, text), count)


def _piece_by_rules(
    grammar: PhraseGrammar, text: Text, places: Sequence[int], quotes: frozenset[int], count: int
) -> list[Parse]:
    words = {}
    for first, start in enumerate(places):
        for last in range(first, min(first + 2 * LONGEST_WORD, len(places))):
            if places[last] in quotes or places[last] - start != last - first:
                break
            if (tags := text.words.get((start, places[last] + 1))) is not None:
                words[first, last + 1] = tags
    keys = [text.keys[at] for at in places]
    words |= {(n, n + 1): {QUOTE: 0.0} for n, at in enumerate(places) if at in quotes}
    if parses := grammar.parse(keys, words, count):
        return parses
    spans = list(_spans(text, places, quotes))  # the words stay as they are
    return [Parse(spans, ["X"] * len(spans), [ROOT] * len(spans), ["root"] * len(spans))]


def _piece_by_model(
    parser: Parser, text: Text, places: Sequence[int], quotes: frozenset[int], count: int
) -> list[Parse]:
    if len(places) == len(text.keys) == len(text.cuts) - 1:
        return parser.parse(text.tokens, text.keys, count)
    spans = list(_spans(text, places, quotes))
    tokens, keys = ([" ".join(own[at] for at in places[slice(*span)]) for span in spans] for own in text[:2])
    tags = {n: "PROPN" for n, (first, _) in enumerate(spans) if places[first] in quotes}
    for n in tags:
        tokens[n], keys[n] = _STAND_IN, _STAND_IN.lower()
    return [parse._replace(spans=spans) for parse in parser.parse(tokens, keys, count, tags)]


def _spans(text: Text, places: Sequence[int], quotes: frozenset[int]) -> Iterator[Span]:
    """The segmenter's words within a piece."""
    cuts = set(text.cuts[bisect_left(text.cuts, places[0]) : bisect_right(text.cuts, places[-1])])
    firsts = [n for n, at in enumerate(places) if not n or at in cuts or places[n - 1] != at - 1 or at - 1 in quotes]
    return pairwise([*firsts, len(places)])
