"""What a word's conditions can see: its neighbours, its predicate, that predicate's argument, and the sentence.

Japanese heads come last, so the predicate that governs a phrase is nearly always the next one. No parser is needed.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple

from lattice_mt.systems.tables.tokens import POTENTIAL, Word
from lattice_mt.systems.tables.words import ATTRIBUTIVE, CONTINUATIVE, NOMINAL

EDGE = frozenset(["edge"])
# What a predicate's auxiliaries say of it.
_CHAIN_FEATURES = {
    "ない": "negative",
    "た": "past",
    "れる": "passive",
    "られる": "passive",
    "せる": "causative",
    "たい": "desire",
    "出来る": "potential",
    POTENTIAL: "potential",
    ATTRIBUTIVE: "modifying",
}
CONTEXT_FEATURES = frozenset([*EDGE, *_CHAIN_FEATURES.values()])
_COPULAS = frozenset(["だ", "だろう", "copular", "らしい", "みたい", "過ぎる", "さ"])

Features = Mapping[str, Set[str]]  # by word, or by *X for all words that end in X


class Context(NamedTuple):
    """The traits in each place that a condition can name."""

    this: Set[str]
    before: Set[str]
    after: Set[str]
    predicate: Set[str]
    argument: Set[str]
    sentence: Set[str]


def add_features(words: Sequence[Word], features: Features) -> None:
    for at, word in enumerate(words):
        if word.pos in NOMINAL:
            compound = words[at - 1].text + word.text if at else word.text
            listed = [features[name] for name in (compound, word.text, *word.names) if name in features]
            if not listed and word.pos != "name" and "verbal" not in word.traits:
                listed = [features.get("*" + word.text[-1], frozenset())]
        else:
            listed = [features[name] for name in word.names if name in features]
        word.traits.update(*listed)
        if word.pos in ("noun", "adjectival") and _is_predicative(words[at + 1 : at + 4]):
            word.traits.add("predicative")


def contexts(words: Sequence[Word]) -> list[Context]:
    found: list[Context] = []
    for sentence in _sentences(words):
        everything = set[str]().union(*(word.traits for word in sentence))
        around = [EDGE, *(word.traits for word in sentence), EDGE]
        governors = _governors(_phrases(sentence))
        found += [
            Context(word.traits, around[at], around[at + 2], *governors[at], everything)
            for at, word in enumerate(sentence)
        ]
    return found


def _is_predicative(following: Sequence[Word]) -> bool:
    if not following or following[0].text == "の":
        return False
    if following[0].text == "で":  # the tagger often takes the copula's で for the particle
        rest = [word.names[-1] for word in following[1:] if word.text not in ("は", "も")]
        if rest[:1] in (["有る"], ["無い"], ["、"]):
            return True
    first = following[0]
    return first.text == "そう" or not _COPULAS.isdisjoint([*first.names, *first.traits])


def _sentences(words: Sequence[Word]) -> Iterator[Sequence[Word]]:
    start = 0
    for end, word in enumerate(words, 1):
        if end == len(words) or ("stop" in word.traits and words[end].pos not in ("symbol", "particle")):
            yield words[start:end]
            start = end


def _phrases(words: Sequence[Word]) -> list[list[Word]]:
    """Each content word with all that leans on it."""
    phrases: list[list[Word]] = []
    for word in words:
        if phrases and _leans(word, phrases[-1][-1]):
            phrases[-1].append(word)
        else:
            phrases.append([word])
    return phrases


def _leans(word: Word, on: Word) -> bool:
    if word.pos in ("particle", "auxiliary", "ending", "suffix", "counter", "symbol") or on.pos == "prefix":
        return True
    if "postposition" in word.traits and on.text == "に":
        return True
    if word.names[-1] in ("為る", "出来る", "致す") and on.pos in (*NOMINAL, "adverb"):
        return "verbal" in on.traits or "sino" in on.traits or "katakana" in on.traits
    if "aspect" in word.traits:
        return on.text in ("て", CONTINUATIVE) or (on.text == "で" and word.names[-1] == "有る")
    return word.pos in ("noun", "name") and on.pos in ("noun", "name") and "time" not in on.traits


def _governors(phrases: list[list[Word]]) -> list[tuple[Set[str], Set[str]]]:
    """For each word, the traits of its predicate and of the phrase before its own."""
    found: list[tuple[Set[str], Set[str]]] = []
    nearest: Set[str] = EDGE
    main: Set[str] = EDGE  # the nearest that is no mere modifier, as 赤い is in 彼に赤い花をあげた
    for at in reversed(range(len(phrases))):
        phrase = phrases[at]
        argument = _argument(phrases[max(at - 2, 0) : at])
        if own := _predicate(phrase):
            # A particle after the whole predicate, as in 見に行く, looks ahead like any other.
            for word in reversed(phrase):
                looks_ahead = "case" in word.traits or word.text == "と"
                found.append((main if looks_ahead else own, argument))
            nearest = own
            main = main if _is_modifier(phrase) and main is not EDGE else own
        else:
            is_adjacent = at + 1 < len(phrases) and phrase[-1].text in ("が", "の", "と", "より")
            found += [(nearest if is_adjacent else main, argument)] * len(phrase)
    return found[::-1]


def _predicate(phrase: list[Word]) -> set[str]:
    """The traits of the phrase's head and what its auxiliaries add, or none if it is no predicate."""
    for at, word in enumerate(phrase):
        if "postposition" in word.traits and at and phrase[at - 1].text == "に":
            break
        if word.inflects or word.pos == "adjectival" or "predicative" in word.traits:
            traits = set(word.traits)
            if at and word.pos in ("verb", "auxiliary") and phrase[at - 1].pos in NOMINAL:
                traits = traits - {"為る", "する"} | phrase[at - 1].traits
            return traits | {_CHAIN_FEATURES.get(later.names[-1], "") for later in phrase[at:]}
    return set()


def _is_modifier(phrase: list[Word]) -> bool:
    is_quality = phrase[0].pos in ("adjective", "adjectival") or "quality" in phrase[0].traits
    return is_quality and phrase[-1].text in (ATTRIBUTIVE, CONTINUATIVE, "に") and "無い" not in phrase[0].names


def _argument(before: list[list[Word]]) -> Set[str]:
    """The last noun before a predicate, with its particles. An adverb between them is passed over."""
    for phrase in reversed(before):
        if nouns := [at for at, word in enumerate(phrase) if word.pos in NOMINAL]:
            return set[str]().union(*(word.traits for word in phrase[nouns[-1] :]))
        if phrase[0].pos != "adverb" and not _is_modifier(phrase):
            break
    return EDGE
