"""Trees over a tokenized corpus, from a parser of our own or from spaCy."""

import re
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np

from lattice_mt.compute.forking import in_processes
from lattice_mt.compute.kernels import Threads
from lattice_mt.progress import track
from lattice_mt.syntax.learning import keys_of_words
from lattice_mt.syntax.parser import Parser, load_parser, shipped_parser
from lattice_mt.syntax.trees import MAX_TREE_LENGTH, PIPELINES, ROOT, parse_heads
from lattice_mt.text.codes import REGION
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.languages import language


def corpus_heads(sentences: Sentences, name: str, threads: Threads = None) -> np.ndarray:
    """Each token's head. `name` is a parser's file, a spaCy pipeline, or a language.

    For a language, spaCy's pipeline is used if it is installed, and otherwise our parser if we have one.
    """
    if (path := _parser_file(name)) is None:
        return parse_heads(sentences, name)
    found = in_processes(partial(token_heads, load_parser(path)), sentences, threads, group=256)
    return np.array([head for heads in track(found, "parsing", len(sentences)) for head in heads], np.int32)


def _parser_file(name: str) -> Path | None:
    if Path(name).is_file():
        return Path(name)
    code = re.fullmatch(f"([a-z]{{2,3}}){REGION}", name)
    if not code or (code[1] in PIPELINES and find_spec("spacy") and find_spec(PIPELINES[code[1]])):
        return None
    return shipped_parser(code[1])


def token_heads(parser: Parser, tokens: Sequence[str]) -> list[int]:
    """If the tokens are syllables, the later ones of a word hang from its first."""
    if not 0 < len(tokens) <= MAX_TREE_LENGTH:
        return [ROOT] * len(tokens)
    own = language(parser.language)
    are_words = any("_" in token[1:-1] for token in tokens)
    starts = [at for at, is_start in enumerate(own.word_starts(tokens)) if is_start or are_words]
    spans = list(pairwise([*starts, len(tokens)]))
    words = [" ".join(tokens[start:end]) for start, end in spans]
    heads: list[int] = []
    for (start, end), head in zip(spans, parser.parse(words, keys_of_words(words, own))[0].heads, strict=True):
        heads += [ROOT if head == ROOT else starts[head]] + [start] * (end - start - 1)
    return heads
