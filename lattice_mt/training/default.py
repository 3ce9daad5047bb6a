"""The default Vietnamese→Japanese model, built on first use in the user's cache folder."""

import fcntl
import tempfile
import time
from pathlib import Path

from lattice_mt import __version__
from lattice_mt.model.folder import MANIFEST
from lattice_mt.progress import log, stage
from lattice_mt.storage import cache_folder, shipped, try_lock

DEFAULT_LANGUAGES = "vi", "ja"
_RETRY_SECONDS = 600  # so that work without a network does not wait for it at every command


def built_default_model() -> Path | None:
    """The folder of the default model, or None if it has not been built yet."""
    return next((folder for folder in (_home("vi-ja"), _home("vi-ja-starter")) if (folder / MANIFEST).exists()), None)


def default_model() -> Path:
    """The folder of the full model or, while its corpus cannot be downloaded, of a starter model."""
    full, starter, failure = _home("vi-ja"), _home("vi-ja-starter"), _home("download-failed")
    if (full / MANIFEST).exists():
        return full
    from lattice_mt.model.downloads import Unavailable
    from lattice_mt.training.recipe import Recipe
    from lattice_mt.training.words import train

    with _home("lock").open("w") as lock:
        if not try_lock(lock):
            log.info("waiting for another run that is building the default model")
            fcntl.flock(lock, fcntl.LOCK_EX)
        recently_failed = failure.exists() and time.time() - failure.stat().st_mtime < _RETRY_SECONDS
        if not (full / MANIFEST).exists() and not recently_failed:
            try:
                _build_full(full)
            except Unavailable as error:
                failure.write_text(str(error), "utf-8")
        if (full / MANIFEST).exists():
            return full
        message = "no corpus (%s), so this is the tiny starter model; the download is tried again in 10 minutes"
        log.warning(message, failure.read_text("utf-8"))
        if not (starter / MANIFEST).exists():
            corpus = shipped("data/starter-en-ja.tsv")
            train(Recipe(*DEFAULT_LANGUAGES, [corpus], "en", licences={corpus.name: "MIT (model-written)"}), starter)
    return starter


def _build_full(out: Path) -> None:
    from lattice_mt.model.downloads import Unavailable, fetch, resources
    from lattice_mt.training.recipe import Recipe
    from lattice_mt.training.words import train

    log.info("building the default model, once; this takes about two minutes")
    wanted, dictionaries = resources(), []
    with tempfile.TemporaryDirectory(dir=cache_folder()) as scratch:
        with stage("downloading"):
            corpus = fetch(wanted["corpus"], Path(scratch))
            try:
                dictionaries.append(fetch(wanted["dictionary"], Path(scratch)))
            except Unavailable as error:
                log.warning("going on with the core dictionary alone (%s)", error)
        rows = (line.split("\t") for line in corpus.read_text("utf-8").split("\n") if line)  # id, ja, en, ...
        corpus.write_text("".join(f"{row[2]}\t{row[1]}\n" for row in rows if row[2] != "-"), "utf-8")
        licences = {resource.name: resource.licence for resource in wanted.values()}
        train(Recipe(*DEFAULT_LANGUAGES, [corpus], "en", dictionaries, licences=licences), out)


def _home(name: str) -> Path:
    """Each release builds its own, and so brings its gains to the default model."""
    folder = cache_folder() / f"default-{__version__}"
    folder.mkdir(exist_ok=True)
    return folder / name
