"""Trains a parser on a treebank, and measures one against another."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.compute.kernels import Threads, in_threads
from lattice_mt.errors import InputError
from lattice_mt.progress import stage, track
from lattice_mt.syntax import labeller, tagger, transitions
from lattice_mt.syntax.parser import Parser, traits_of
from lattice_mt.syntax.perceptron import MAX_CLASSES, Perceptron, averaged, untrained
from lattice_mt.syntax.transitions import LEFT_ARC, RIGHT_ARC, SHIFT, Tagged
from lattice_mt.syntax.trees import MAX_TREE_LENGTH, ROOT, read_conllu, tree_fault
from lattice_mt.text.files import name_of
from lattice_mt.text.languages import Language

EPOCHS = 15
_FOLDS, _WIDTH = 4, 8
_LEAST_WEIGHT = 1.2  # a smaller one was hardly ever updated, and is left out of the file
_FEW_WORDS = 10_000  # a smaller treebank is learnt in so few updates that it needs every weight
# The features that order depends on, by part of speech. The first that a word has is added to its tag: VERB.Past.
# A past participle is a VERB.Past too. Only the parser sees enough to tell "the train left" from "the money left".
_FEATURES = {
    "VERB": ("VerbForm=Ger", "Tense=Past"),
    "NOUN": ("Number=Plur",),
    "PRON": ("PronType=Int", "PronType=Rel", "Poss=Yes"),
    "ADJ": ("Degree=Cmp", "Degree=Sup"),
}


class Example(NamedTuple):
    tokens: list[str]
    keys: list[str]
    tags: list[str]
    heads: list[int]
    relations: list[str]


class Accuracy(NamedTuple):
    """Percentages of all words, punctuation too, as in the CoNLL 2018 task."""

    tags: float  # universal parts of speech
    unlabelled: float
    labelled: float  # with no regard to subtypes


def read_treebank(paths: Iterable[str | Path], language: Language, encoding: str | None = None) -> list[Example]:
    """The trees of CoNLL-U files, but for any that is too long or has several roots."""
    examples: list[Example] = []
    for path in paths:
        before = len(examples)
        for tree in read_conllu(path, encoding):
            if any(len(row) < 8 or "_" in (row[3], row[7]) or not (row[1] and row[3] and row[7]) for row in tree.rows):
                cause = "each word needs a part of speech in the fourth column, and a relation in the eighth"
                raise InputError(cause, name_of(path), tree.line)
            if fault := tree_fault(tree.heads):
                raise InputError(fault, name_of(path), tree.line)
            if len(tree.words) <= MAX_TREE_LENGTH and tree.heads.count(ROOT) == 1:
                relations = [
                    row[7] if head != ROOT else "root" for row, head in zip(tree.rows, tree.heads, strict=True)
                ]
                tags = [_tag(row[3], row[5]) for row in tree.rows]
                examples.append(Example(tree.words, keys_of_words(tree.words, language), tags, tree.heads, relations))
        if len(examples) == before:
            raise InputError("there is no tree here; give a treebank in CoNLL-U", name_of(path))
    return examples


def keys_of_words(words: Sequence[str], language: Language) -> list[str]:
    """Each word as a dictionary spells it. The syllables of one word may be joined by spaces or underscores."""
    parts = [
        language.tokenize(word.replace("_", " ")) if " " in word or "_" in word[1:-1] else [word] for word in words
    ]
    keys = iter(language.keys([part for own in parts for part in own]))
    return [" ".join(next(keys) for _ in own) for own in parts]


def train_parser(
    examples: Sequence[Example],
    code: str,
    listed: Mapping[str, Iterable[str]] = {},
    epochs: int = EPOCHS,
    threads: Threads = None,
) -> Parser:
    """`listed` holds the parts of speech that dictionaries give for each word. The result is the same every time."""
    tags = sorted({tag for one in examples for tag in one.tags})
    relations = ["root", *sorted({name for one in examples for name in one.relations} - {"root"} or {"dep"})]
    if max(len(tags), len(relations)) > MAX_CLASSES:
        raise InputError(f"a treebank may have up to {MAX_CLASSES} tags and as many relations; use the universal ones")
    right = [_numbers(one.tags, tags) for one in examples]
    # Each fold is described and tagged with what the others teach, so that training meets the doubts of new text.
    folds = [range(fold, len(examples), _FOLDS) for fold in range(_FOLDS)]
    traits: list[np.ndarray] = [np.empty(0)] * len(examples)
    for fold in folds:
        classes = _word_classes((one for n, one in enumerate(examples) if n not in fold), listed)
        for n in fold:
            traits[n] = traits_of(examples[n].tokens, examples[n].keys, classes)
    with stage("training the tagger"):
        train = partial(_train_tagger, traits, right, len(tags), min(epochs, 8))
        *taggers, whole = in_threads(train, [*folds, range(0)], threads)
    texts = []
    for n, own in enumerate(traits):
        free = np.full(len(own), tagger.FREE, np.int32)
        texts.append(Tagged(own, tagger.best_tags(taggers[n % _FOLDS], own, free, len(tags))))
    heads = [np.array(projective(one.heads), np.int32) for one in examples]
    with stage("training the parser"):
        attacher = _train_attacher(texts, heads, epochs)
        labels = _train_labeller(texts, heads, [_numbers(one.relations, relations) for one in examples], len(relations))
    return Parser(code, tags, relations, _word_classes(examples, listed), whole, attacher, labels)


def accuracy(parser: Parser, examples: Sequence[Example]) -> Accuracy:
    """Of the parser's own tags and trees, over the treebank's words."""
    tags = heads = relations = 0
    for one in track(examples, "parsing"):
        found = parser.parse(one.tokens, one.keys)[0]
        for at, head in enumerate(one.heads):
            tags += found.tags[at].partition(".")[0] == one.tags[at].partition(".")[0]
            heads += found.heads[at] == head
            is_same = found.relations[at].partition(":")[0] == one.relations[at].partition(":")[0]
            relations += is_same and found.heads[at] == head
    words = sum(len(one.heads) for one in examples)
    return Accuracy(100 * tags / words, 100 * heads / words, 100 * relations / words)


def projective(heads: Sequence[int]) -> list[int]:
    """The tree with each arc that crosses another lifted to the head's head, until none does (Nivre and Nilsson)."""
    heads = list(heads)

    def is_under(word: int, head: int) -> bool:
        while word not in (head, ROOT):
            word = heads[word]
        return word == head

    def has_gap(word: int) -> bool:
        first, last = sorted((word, heads[word]))
        return first != ROOT and not all(is_under(between, heads[word]) for between in range(first + 1, last))

    while crossing := [word for word in range(len(heads)) if has_gap(word)]:
        shortest = min(crossing, key=lambda word: abs(word - heads[word]))
        heads[shortest] = heads[heads[shortest]]
    return heads


def oracle(heads: Sequence[int]) -> Iterator[int]:
    """The moves that build a projective tree, each arc as early as it can be."""
    waiting, stack = Counter(heads), []
    for word in range(len(heads)):
        stack.append(word)
        yield SHIFT
        while len(stack) > 1:
            if heads[stack[-2]] == stack[-1]:
                yield LEFT_ARC
                waiting[heads[stack.pop(-2)]] -= 1
            elif heads[stack[-1]] == stack[-2] and not waiting[stack[-1]]:
                yield RIGHT_ARC
                waiting[heads[stack.pop()]] -= 1
            else:
                break


def _tag(part: str, features: str) -> str:
    own = features.split("|")
    if part == "VERB" and "VerbForm=Part" in own and "Tense=Pres" in own:
        return "VERB.Ger"
    found = next((feature for feature in _FEATURES.get(part, ()) if feature in own), "")
    return f"{part}.{found.removesuffix('=Yes').rpartition('=')[2]}" if found else part


def _numbers(names: Sequence[str], known: Sequence[str]) -> np.ndarray:
    return np.array([known.index(name) for name in names], np.int32)


def _word_classes(examples: Iterable[Example], listed: Mapping[str, Iterable[str]]) -> dict[str, str]:
    seen: dict[str, Counter[str]] = defaultdict(Counter)
    for one in examples:
        for key, tag in zip(one.keys, one.tags, strict=True):
            seen[key][tag] += 1
    classes = {key: " ".join(sorted(set(parts))) for key, parts in listed.items()}
    for key, counts in seen.items():
        if counts.total() >= 3 or key not in classes:
            classes[key] = " ".join(sorted(tag for tag, count in counts.items() if 10 * count >= counts.total()))
    return dict(sorted(classes.items()))


def _shuffled(count: int, epochs: int) -> list[int]:
    chance = np.random.default_rng(0)
    return [n for _ in range(epochs) for n in chance.permutation(count).tolist()]


def _bits(sentences: Iterable[np.ndarray], per_word: int) -> int:
    return min(max(per_word * sum(map(len, sentences)), 1 << 14).bit_length(), 23)


def _least_weight(sentences: Iterable[np.ndarray]) -> float:
    return _LEAST_WEIGHT if sum(map(len, sentences)) >= _FEW_WORDS else 0.0


def _train_tagger(
    traits: Sequence[np.ndarray], right: Sequence[np.ndarray], count: int, epochs: int, left_out: range
) -> Perceptron:
    model, history = untrained(tagger.TEMPLATES, _bits(right, 8))
    for n in _shuffled(len(right), epochs):
        if n not in left_out:
            tagger.learn_tags(model, history, traits[n], right[n], count)
    return averaged(model, history, _least_weight(right))


def _train_attacher(texts: Sequence[Tagged], heads: Sequence[np.ndarray], epochs: int) -> Perceptron:
    model, history = untrained(transitions.TEMPLATES, _bits(heads, 16))
    moves = [np.array(list(oracle(own.tolist())), np.int32) for own in heads]
    for n in track(_shuffled(len(texts), epochs), "training the parser"):
        transitions.learn_tree(model, history, texts[n], moves[n], _WIDTH)
    return averaged(model, history, _least_weight(heads))


def _train_labeller(
    texts: Sequence[Tagged], heads: Sequence[np.ndarray], right: Sequence[np.ndarray], count: int
) -> Perceptron:
    model, history = untrained(labeller.TEMPLATES, _bits(heads, 8))
    for n in _shuffled(len(texts), 6):
        labeller.learn_relations(model, history, texts[n], heads[n], right[n], count)
    return averaged(model, history, _least_weight(heads))
