"""A trained tagger, parser and labeller as one thing, and its file."""

import io
import json
import lzma
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from pathlib import Path
from typing import BinaryIO

import numpy as np

from lattice_mt.errors import InputError
from lattice_mt.storage import replacing, shipped
from lattice_mt.syntax import labeller, tagger, transitions
from lattice_mt.syntax.perceptron import MAX_CLASSES, Perceptron
from lattice_mt.syntax.transitions import Tagged
from lattice_mt.syntax.trees import Parse

FORMAT = 1
_TEMPLATES = {"tagger": tagger.TEMPLATES, "attacher": transitions.TEMPLATES, "labeller": labeller.TEMPLATES}
_WIDTH, _MARGIN = 8, 180  # of the beam
_POINTS_FOR_A_COST = 40  # of a tree's score
_MOST_BYTES = 1 << 27  # of a part of the file
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)


@dataclass(frozen=True)
class Parser:
    language: str
    tags: Sequence[str]
    relations: Sequence[str]  # "root" is the first
    classes: Mapping[str, str]  # for each word that the treebank or a dictionary knows, the tags that it can take
    tagger: Perceptron
    attacher: Perceptron
    labeller: Perceptron

    def parse(
        self, tokens: Sequence[str], keys: Sequence[str], count: int = 1, tags: Mapping[int, str] = {}
    ) -> list[Parse]:
        """Up to `count` trees over the tokens, best first. `tags` holds any that are known, by place."""
        if not tokens:
            return [Parse([], [], [], [])]
        traits = traits_of(tokens, keys, self.classes)
        given = np.full(len(tokens), tagger.FREE, np.int32)
        for at, tag in tags.items():
            given[at] = self._tag_numbers.get(tag, tagger.FREE)
        text = Tagged(traits, tagger.best_tags(self.tagger, traits, given, len(self.tags)))
        found, scores = transitions.best_trees(self.attacher, text, _WIDTH, _MARGIN)
        named, spans = [self.tags[tag] for tag in text.tags.tolist()], [(at, at + 1) for at in range(len(tokens))]
        parses: list[Parse] = []
        for n, heads in enumerate(found[: len(found) if count > 1 else 1].tolist()):
            if len(parses) < count and all(heads != parse.heads for parse in parses):
                numbers = labeller.best_relations(self.labeller, text, found[n], len(self.relations)).tolist()
                cost = int(scores[0] - scores[n]) / _POINTS_FOR_A_COST if n else 0.0
                parses.append(Parse(spans, named, heads, [self.relations[number] for number in numbers], cost))
        return parses

    @cached_property
    def _tag_numbers(self) -> dict[str, int]:
        return {tag: number for number, tag in enumerate(self.tags)}


def traits_of(tokens: Sequence[str], keys: Sequence[str], classes: Mapping[str, str]) -> np.ndarray:
    """What the tagger and the parser see of each word of a sentence."""
    rows = map(tagger.traits_of, tokens, keys, map(classes.get, keys, repeat("")))
    return np.frombuffer(bytearray().join(rows), np.int32).reshape(len(keys), len(tagger.TRAITS))


def shipped_parser(code: str) -> Path | None:
    """The file of our own parser for a language, if we have one."""
    path = shipped(f"data/parsers/{code}.parser")
    return path if path.exists() else None


def save_parser(parser: Parser, path: str | Path) -> None:
    """Writes a zip archive of `parser.json` and three vectors of weights. The same parser gives the same bytes."""
    facts = {"format": FORMAT, **{name: getattr(parser, name) for name in ("language", "tags", "relations", "classes")}}
    parts = {"parser.json": json.dumps(facts, ensure_ascii=False).encode()}
    # The high bytes of the weights are nearly all alike, so they pack better apart from the low ones.
    parts |= {
        name: getattr(parser, name).weights.astype("<i2").view("u1").reshape(-1, 2).T.tobytes() for name in _TEMPLATES
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    with replacing(path) as draft:
        draft.write_bytes(packed.getvalue())


def load_parser(path: str | Path) -> Parser:
    """Opens what `save_parser` wrote."""
    with open(path, "rb") as file:  # so that a missing file is not called damaged
        return _read_parser(file, path)


def _read_parser(file: BinaryIO, path: str | Path) -> Parser:
    try:
        with zipfile.ZipFile(file) as archive:
            if any(part.file_size > _MOST_BYTES for part in archive.infolist()):
                raise ValueError
            facts = json.loads(archive.read("parser.json"))
            if facts["format"] > FORMAT:
                raise InputError(f"the parser has format {facts['format']}; upgrade lattice-mt", path)
            models = [Perceptron(templates, _weights(archive.read(name))) for name, templates in _TEMPLATES.items()]
        tags, relations, classes = list(facts["tags"]), list(facts["relations"]), dict(facts["classes"])
        if not all(isinstance(name, str) for name in (facts["language"], *tags, *relations, *classes.values())):
            raise ValueError
        if not (1 <= len(tags) <= MAX_CLASSES and 2 <= len(relations) <= MAX_CLASSES and relations[0] == "root"):
            raise ValueError
    except InputError:
        raise
    except (*_ARCHIVE_ERRORS, KeyError, TypeError, ValueError):
        raise InputError(
            "this is no parser, or it is damaged; make one with `lattice-mt parse --train`", path
        ) from None
    return Parser(facts["language"], tags, relations, classes, *models)


def _weights(data: bytes) -> np.ndarray:
    low, high = np.frombuffer(data, np.uint8).reshape(2, -1)
    if (size := len(low) - MAX_CLASSES) < 1 or size.bit_count() != 1:  # the kernels mask each hash by this size
        raise ValueError
    return high.astype(np.int16) << 8 | low
