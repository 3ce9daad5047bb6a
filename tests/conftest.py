import io
import random
import sys
from typing import NamedTuple

import pytest

from lattice_mt.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps the tests away from the user's cache, and from the network."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LATTICE_MT_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("LATTICE_MT_OFFLINE", "1")
        yield


@pytest.fixture(scope="session")
def pivot_model(tmp_path_factory, private_cache):
    """The folder of a Vietnamese→Japanese model of the starter corpus and the core dictionary. Do not change it."""
    from lattice_mt import Recipe, train
    from lattice_mt.storage import shipped

    folder = tmp_path_factory.mktemp("models") / "vi-ja"
    train(Recipe("vi", "ja", [shipped("data/starter-en-ja.tsv")], via="en"), folder)
    return folder


@pytest.fixture(scope="session")
def unordered_model(tmp_path_factory, private_cache):
    """The same with English in its own order, and a search that reorders."""
    from lattice_mt import Recipe, train
    from lattice_mt.storage import shipped

    folder, method = tmp_path_factory.mktemp("models") / "unordered", Recipe.method._replace(orders=0)
    train(Recipe("vi", "ja", [shipped("data/starter-en-ja.tsv")], via="en", method=method), folder)
    return folder


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs `lattice-mt` in this process: `cli("translate", "--model", folder, stdin="text")`."""

    def run(*arguments, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


class Cipher:
    """A made-up language pair: each kanji stands for one Hangul syllable, and only the Hangul side has spaces."""

    def __init__(self):
        self.chance = random.Random(0)
        self.letters = {chr(ord("一") + n): chr(ord("가") + 28 * n) for n in range(120)}
        kanji = list(self.letters)
        words = ["".join(kanji[n : n + 2]) for n in range(0, len(kanji), 2)]
        self.words = [(word, self.translate(word)) for word in words]

    def translate(self, text):
        return "".join(self.letters.get(letter, letter) for letter in text)

    def pairs(self, count):
        sentences = [self.chance.sample(self.words, self.chance.randint(5, 10)) for _ in range(count)]
        return [("".join(a for a, _ in words) + "。", " ".join(b for _, b in words) + ".") for words in sentences]


@pytest.fixture
def cipher():
    return Cipher()
