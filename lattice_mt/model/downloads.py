"""Fetches the resources of `data/resources.toml` through the user's package clients. None of their code is run."""

import ast
import hashlib
import logging
import os
import shutil
import ssl
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from lattice_mt.storage import shipped

_NPM_SECONDS = 120


class Unavailable(Exception):
    """A resource cannot be had just now. The message says why."""


class Resource(NamedTuple):
    client: str
    package: str
    sha256: str  # of the package's archive
    member: str  # the file that we want, below the archive's top folder
    name: str
    licence: str


def resources() -> dict[str, Resource]:
    """What the default model is built from, by role: "corpus" and "dictionary"."""
    return {
        role: Resource(**facts)
        for role, facts in tomllib.loads(shipped("data/resources.toml").read_text("utf-8")).items()
    }


def fetch(resource: Resource, folder: Path) -> Path:
    """Downloads a resource, checks its hash, and returns its file in `folder`. Raises `Unavailable` if it cannot."""
    if os.environ.get("LATTICE_MT_OFFLINE"):
        raise Unavailable("LATTICE_MT_OFFLINE is set")
    archive = (_by_pip if resource.client == "pip" else _by_npm)(resource.package, folder)
    return unpack(resource, archive, folder)


def unpack(resource: Resource, archive: Path, folder: Path) -> Path:
    with archive.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != resource.sha256:
            raise Unavailable(f"{resource.package} does not have the expected hash")
    with tarfile.open(archive) as tarred, (folder / resource.name).open("wb") as out:
        member = tarred.extractfile(next(item for item in tarred if item.name.partition("/")[2] == resource.member))
        assert member
        shutil.copyfileobj(member, out)
    return folder / resource.name


def _by_pip(package: str, folder: Path) -> Path:
    """`pip download` would run the package's setup.py, so unearth does the work, with pip's settings."""
    import unearth
    from unearth.fetchers import PyPIClient

    logging.getLogger("unearth").addHandler(logging.NullHandler())
    settings = _pip_settings()
    indexes = [*settings.get("index-url", "").split(), *settings.get("extra-index-url", "").split()]
    try:
        trust = ssl.create_default_context(cafile=settings["cert"]) if "cert" in settings else None
        session: Any = PyPIClient(verify=trust or True, timeout=30)
        with session:
            default = [] if "index-url" in settings else unearth.PackageFinder(session).sources
            finder = unearth.PackageFinder(session, index_urls=indexes, no_binary=[":all:"])
            finder.sources = [*default, *finder.sources]
            found = finder.find_best_match(package).best
            if found is None:
                raise Unavailable(f"pip's index does not answer, or lacks {package}")
            with session.get_stream(found.link.normalized) as response, (folder / "sdist").open("wb") as file:
                response.raise_for_status()
                file.writelines(response.iter_bytes())
    except Unavailable:
        raise
    except Exception as error:  # the HTTP library's errors have no common base that unearth names
        raise Unavailable(f"{package} could not be downloaded: {error}") from None
    return folder / "sdist"


def _pip_settings() -> dict[str, str]:
    """Later lines win, and the environment wins over files."""
    listed = subprocess.run([sys.executable, "-m", "pip", "config", "list"], capture_output=True, text=True).stdout
    rows = [line.partition("=") for line in sorted(listed.splitlines(), key=lambda line: line.startswith(":env:"))]
    settings = {name.rpartition(".")[2]: ast.literal_eval(value) for name, _, value in rows if value}
    names = {name: "PIP_" + name.upper().replace("-", "_") for name in ("index-url", "extra-index-url", "cert")}
    return settings | {name: os.environ[variable] for name, variable in names.items() if variable in os.environ}


def _by_npm(package: str, folder: Path) -> Path:
    if not (npm := shutil.which("npm")):
        raise Unavailable("npm is not installed")
    command = [npm, "pack", package, "--ignore-scripts", "--silent", "--fetch-retries=0"]
    try:
        packed = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=_NPM_SECONDS, check=True)
    except (subprocess.SubprocessError, OSError):
        raise Unavailable(f"npm could not download {package}") from None
    return folder / packed.stdout.split()[-1]
