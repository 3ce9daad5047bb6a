import io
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


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs `lattice-mt` in this process: `cli("translate", "--model", folder, stdin="text")`."""

    def run(*arguments, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
