"""Dependency trees over a corpus: read from CoNLL-U, or parsed by spaCy.

The trees of one side are one array beside its word ids: each word's head within its sentence, or ROOT.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lattice_mt.errors import InputError
from lattice_mt.progress import track
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.files import name_of, read_lines

ROOT = -1
MAX_TREE_LENGTH = 200  # words; a longer sentence is neither parsed nor aligned
PIPELINES = {"en": "en_core_web_sm", "ja": "ja_ginza", "ko": "ko_core_news_sm"}

Heads = tuple[np.ndarray, np.ndarray]  # of the source and of the target


class Tree(NamedTuple):
    line: int
    words: list[str]
    heads: list[int]
    rows: list[list[str]] = []  # noqa: RUF012  # the columns of each word


class Parse(NamedTuple):
    """One reading of a sentence. Each list has an item for each word, and a word may be several tokens."""

    spans: list[tuple[int, int]]
    tags: list[str]
    heads: list[int]  # numbers of words, or ROOT
    relations: list[str]
    cost: float = 0.0  # beyond that of the best reading
    lines: Sequence[int] = ()  # of the rule that attached each word, if rules did


def read_heads(path: str | Path, sentences: Sentences, encoding: str | None = None) -> np.ndarray:
    """The file has a tree for each sentence that is not empty, with the same words in any letter case."""
    name, trees, heads = name_of(path), read_conllu(path, encoding), []
    for number, words in enumerate(sentences, 1):
        if not words:
            continue
        if (tree := next(trees, None)) is None:
            raise InputError(f"no tree for sentence {number}; give one for each line of the corpus", name)
        if fault := _mismatch(tree.words, words) or tree_fault(tree.heads):
            raise InputError(f"sentence {number}: {fault}", name, tree.line)
        heads.extend(tree.heads)
    if extra := next(trees, None):
        raise InputError(f"sentence {len(sentences) + 1} has a tree, but the corpus ends before it", name, extra.line)
    return np.array(heads, np.int32)


def read_conllu(path: str | Path, encoding: str | None = None) -> Iterator[Tree]:
    tree, count = Tree(0, [], [], []), 0
    for number, line in enumerate(chain(read_lines(path, encoding), [""]), 1):
        cells = [cell.strip(" ") for cell in line.split("\t")] if "\t" in line else line.split()
        if tree.words and (not line.strip() or cells[0] == "1"):
            yield tree
            tree, count = Tree(0, [], [], []), count + 1
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        if len(cells) >= 7 and ("-" in cells[0] or "." in cells[0]):  # a multiword token or an empty node
            continue
        if len(cells) < 7 or cells[0] != str(len(tree.words) + 1) or not (cells[6].isdecimal() and len(cells[6]) < 9):
            cause = f"expected word {len(tree.words) + 1} in CoNLL-U's columns, with its head's number in the seventh"
            raise InputError(f"sentence {count + 1}: {cause}", name_of(path), number)
        tree = tree._replace(line=tree.line or number)
        tree.words.append(cells[1])
        tree.heads.append(int(cells[6]) - 1)
        tree.rows.append(cells)


def tree_fault(heads: Sequence[int]) -> str | None:
    """What keeps `heads` from being a tree. Several roots are allowed, since a line may hold several sentences."""
    for word, head in enumerate(heads, 1):
        if not ROOT <= head < len(heads):
            return f"the head of word {word} is {head + 1}, but there are {len(heads)} words"
    reached_from = [-1] * len(heads)
    for start in range(len(heads)):
        word = start
        while word != ROOT and reached_from[word] < 0:
            reached_from[word], word = start, heads[word]
        if word != ROOT and reached_from[word] == start:
            return f"the heads form a cycle through word {word + 1}; every word must lead to a root"
    return None


def _mismatch(ours: list[str], theirs: list[str]) -> str | None:
    for at, (one, other) in enumerate(zip(ours, theirs, strict=False), 1):
        if one.replace(" ", "_").casefold() != other.casefold():
            return f"word {at} is {one!r} in the tree but {other!r} in the corpus; parse the corpus's own tokens"
    if len(ours) != len(theirs):
        return f"the tree has {len(ours)} words but the corpus has {len(theirs)}; parse the corpus's own tokens"
    return None


def conllu_text(words: Sequence[str], heads: Iterable[int]) -> str:
    numbered = enumerate(zip(words, heads, strict=True), 1)
    return "".join(f"{n}\t{word}\t_\t_\t_\t_\t{head + 1}\t_\t_\t_\n" for n, (word, head) in numbered) + "\n"


def parse_as_conllu(parse: Parse, tokens: Sequence[str]) -> str:
    """One tree, in which any later root is a `parataxis` of the first. A tag's subtype goes in the fifth column."""
    first, rows = parse.heads.index(ROOT), []
    for n, (span, tag, head, relation) in enumerate(zip(*parse[:4], strict=True)):
        if n != first and relation == "root":
            head, relation = first if head == ROOT else head, "parataxis"
        part, _, subtype = tag.partition(".")
        universal, own = (part, subtype) if part.isupper() else ("PUNCT", part)
        cells = [n + 1, " ".join(tokens[slice(*span)]), "_", universal, own or "_", "_", head + 1, relation, "_", "_"]
        rows.append("\t".join(map(str, cells)) + "\n")
    return "".join(rows) + "\n"


def parse_heads(sentences: Sentences, pipeline: str) -> np.ndarray:
    """Parses with a spaCy pipeline, given by its name, its folder or its language. The corpus keeps its tokens."""
    parser = _load_pipeline(PIPELINES.get(pipeline, pipeline))
    from spacy.tokens import Doc

    own_tokens = parser.lang in ("ja", "zh")  # these parsers know only the words of their own tokenizers
    heads = np.full(len(sentences.ids), ROOT, np.int32)
    wanted = [
        n for n, words in enumerate(sentences) if 0 < len(words) <= MAX_TREE_LENGTH and sum(map(len, words)) < 10_000
    ]

    def document(words: list[str]) -> Any:
        return (
            "".join(words) if own_tokens else Doc(parser.vocab, words, sent_starts=[True] + [False] * (len(words) - 1))
        )

    parsed = parser.pipe((document(sentences.tokens(n)) for n in wanted), batch_size=64)
    for n, found in track(zip(wanted, parsed, strict=True), f"Parsing {parser.lang}", len(wanted)):
        their_words = [token.text_with_ws if own_tokens else token.text for token in found]
        their_heads = [ROOT if token.head.i == token.i else token.head.i for token in found]
        heads[sentences.offsets[n] : sentences.offsets[n + 1]] = projected_heads(
            sentences.tokens(n), their_words, their_heads
        )
    return heads


def projected_heads(words: Sequence[str], parsed_words: Sequence[str], parsed_heads: Sequence[int]) -> list[int]:
    """Carries a tree over to another way of cutting the same characters."""
    starts, parsed_starts = ([0, *accumulate(map(len, side))][:-1] for side in (words, parsed_words))
    owner = [bisect_right(starts, start) - 1 for start in parsed_starts]

    def path_up(node: int) -> list[int]:
        path = []
        while node != ROOT:
            path.append(node)
            node = parsed_heads[node]
        return path

    highest: dict[int, list[int]] = {}
    for node, word in enumerate(owner):
        highest[word] = min(highest.get(word, path_up(node)), path_up(node), key=len)
    heads = []
    for word, start in enumerate(starts):
        if word in highest:
            heads.append(owner[highest[word][1]] if len(highest[word]) > 1 else ROOT)
        else:  # the tail of a parsed word hangs from its start
            heads.append(owner[bisect_right(parsed_starts, start) - 1])
    return heads


def _load_pipeline(name: str) -> Any:
    try:
        import spacy
    except ImportError:
        raise InputError("parsing needs spaCy: pip install 'lattice-mt[parse]', or give --trees") from None
    try:
        return spacy.load(name, exclude=["ner", "lemmatizer", "compound_splitter", "bunsetu_recognizer"])
    except OSError:
        raise InputError(f"spaCy has no pipeline {name!r}; try `python -m spacy download {name}`") from None
