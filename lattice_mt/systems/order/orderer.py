"""All that it takes to put one language in order: its grammar, a way to parse it, and its lemmas."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache

from lattice_mt.grammar.inflection import lemmas_of
from lattice_mt.syntax.order_rules import IN_TARGET, ITSELF, LEMMA, Choice, OrderGrammar
from lattice_mt.syntax.ordering import Step, best_order
from lattice_mt.syntax.parser import Parser
from lattice_mt.syntax.sentences import Text, parse_by_model, parse_by_rules, plain_text, word_keys
from lattice_mt.syntax.trees import Parse
from lattice_mt.text.languages import Language

_INFLECTED = {"VERB": "verb", "NOUN": "noun", "ADJ": "adjective"}  # as the morphology calls them
_CONTENT = frozenset(("NOUN", "PROPN", "ADJ", "noun", "name", "adj"))


@dataclass(frozen=True, eq=False)
class Orderer:
    language: Language
    grammar: OrderGrammar
    parser: Parser | None  # for a grammar that has no rules for structure
    known: Container[str] = ()  # the words that a lemma may be

    def parses(self, text: Text, count: int) -> list[Parse]:
        """Up to `count` readings, best first."""
        if self.grammar.phrases:
            return parse_by_rules(self.grammar.phrases, text, count)
        assert self.parser
        return parse_by_model(self.parser, text, count)

    def ordered(self, sentence: str) -> list[str]:
        """A sentence of a corpus, as the phrase table will read it."""
        text = plain_text(self.language.tokenize(sentence), self.language, bool(self.grammar.phrases))
        parse = self.parses(text, 1)[0]
        words = word_keys(parse, text.keys)
        steps = best_order(self.grammar, parse, words)
        return [word for step in steps for word in _usual(self, step, parse, words)] or list(text.keys)

    def written(self, choice: Choice, word: str, tag: str) -> Sequence[str]:
        """The words of one way to write a word whose key and tag are given."""
        return word.split(" ") if choice.words == (ITSELF,) else _written(self, choice, word, tag)

    def gloss(self, words: tuple[str, ...], pos: str) -> Sequence[str]:
        """The words of a dictionary's gloss, as they would stand in an ordered sentence. `pos` may be empty."""
        return _gloss(self, words, pos)


def _usual(orderer: Orderer, step: Step, parse: Parse, words: Sequence[str]) -> Sequence[str]:
    return orderer.written(step.choices[0], words[step.word], parse.tags[step.word])


@lru_cache(1 << 16)
def _written(orderer: Orderer, choice: Choice, word: str, tag: str) -> Sequence[str]:
    return [_lemma(orderer, word, tag) if one == LEMMA else one.removeprefix(IN_TARGET) or one for one in choice.words]


@lru_cache(1 << 16)
def _lemma(orderer: Orderer, word: str, tag: str) -> str:
    """One that the parser knows as this part of speech, or else any known word. With neither, the word stays."""
    part, _, form = tag.partition(".")
    is_inflected = form or (part == "VERB" and word.endswith("s"))  # no tag marks the third person
    if not (orderer.language.morphology and part in _INFLECTED and is_inflected and word.isascii() and len(word) < 40):
        return word
    lemmas = lemmas_of(orderer.language.morphology, word, _INFLECTED[part])
    classes = orderer.parser.classes if orderer.parser else {}
    fitting = (one for one in lemmas if {part, _INFLECTED[part]} & set(classes.get(one, "").split()))
    return next(fitting, None) or next((one for one in lemmas if len(one) > 2 and one in orderer.known), word)


@lru_cache(1 << 16)
def _gloss(orderer: Orderer, words: tuple[str, ...], pos: str) -> Sequence[str]:
    grammar, parser = orderer.grammar, orderer.parser
    if not parser or _needs_no_order(words, pos, parser, grammar):
        return words
    frame = grammar.frames.get(pos, [ITSELF])
    first = frame.index(ITSELF)
    tokens, own = [*frame[:first], *words, *frame[first + 1 :]], range(first, first + len(words))
    keys = orderer.language.keys(tokens)
    parse = parser.parse(tokens, keys, 1, {first: "VERB"} if pos == "verb" and _may_be(parser, keys[first]) else {})[0]
    if (
        pos not in grammar.frames and len(words) > 1 and parse.tags[0] == "VERB" and "verb" in grammar.frames
    ):  # alone, it would pass for an imperative
        return _gloss(orderer, words, "verb")
    ordered, follows_own = list[str](), False
    for step in best_order(grammar, parse, keys):
        # A marker that directly follows the gloss is its doing: in "they did not swim", the past.
        follows_own = step.word in own or (follows_own and step.is_added)
        if follows_own and not (step.is_added and len(tokens) == 1):
            ordered += _usual(orderer, step, parse, keys)
    return ordered


def _may_be(parser: Parser, word: str) -> bool:
    return not {"AUX", "ADV", "PART", "ADP"} & set(parser.classes.get(word, "").split())


def _needs_no_order(words: Sequence[str], pos: str, parser: Parser, grammar: OrderGrammar) -> bool:
    """Most glosses are a lemma, or a run of nouns and adjectives, and need not wait for the parser."""
    if words[-1].endswith(("s", "est")) or not grammar.descriptions.words.isdisjoint(words):
        return False
    classes = [set(parser.classes.get(word, "").split()) for word in words]
    if len(words) == 1:
        return not any("." in tag for tag in classes[0])
    return pos != "verb" and all(not own or own & _CONTENT for own in classes) and "NOUN.Plur" not in classes[-1]
