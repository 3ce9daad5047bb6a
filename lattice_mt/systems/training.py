"""Trains a model from files, and saves it."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.align.words import DEFAULT_MODEL, align_sentences
from lattice_mt.decode.decoder import lm_estimates
from lattice_mt.decode.options import Pruning
from lattice_mt.dictionary.read import Dictionary, read_dictionary
from lattice_mt.dictionary.stardict import is_stardict, stardict_files
from lattice_mt.errors import InputError
from lattice_mt.lm.acceptor import LanguageModel, compile_model
from lattice_mt.lm.arpa import read_arpa
from lattice_mt.lm.binary import is_kenlm_binary, load_kenlm
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases.estimate import PhraseLimits, estimate_phrases
from lattice_mt.phrases.table import PhraseTable
from lattice_mt.progress import log, stage, track
from lattice_mt.systems import weights
from lattice_mt.systems.folder import Folder, creating_folder, describe_input
from lattice_mt.systems.loading import system_of
from lattice_mt.systems.phrasal import KENLM_FILE
from lattice_mt.systems.pivot.cascade import Method, core_dictionary, save_cascade
from lattice_mt.systems.pivot.training import train_cascade
from lattice_mt.text.corpus import Sentences, number_words, without_opening_capitals
from lattice_mt.text.languages import Language, language, seems_swapped
from lattice_mt.text.tables import Pair, read_pairs

MAX_PAIR_TOKENS = 250  # on either side


@dataclass(frozen=True)
class Recipe:
    """What to train from, and how. With `via`, the corpus is in `via` and `target`."""

    source: str
    target: str
    corpus: Sequence[str | Path]  # one table, or two parallel files
    via: str | None = None
    dictionaries: Sequence[str | Path] = ()
    dev: Sequence[str | Path] = ()
    lm: str | Path | None = None
    encoding: str | None = None
    licences: Mapping[str, str] = field(default_factory=dict)  # by file name
    core: bool = True  # whether to use our own dictionary for this language pair, if we have one
    aligner: str = DEFAULT_MODEL
    symmetrize: str = "grow-diag-final-and"
    order: int = 5
    limits: PhraseLimits = PhraseLimits()
    pruning: Pruning = Pruning()
    method: Method = Method()
    rounds: int = 8
    seed: int = 0
    threads: int | None = None


def train(recipe: Recipe, out: str | Path) -> None:
    """Every input is read before the long work begins, so that a mistake in one is reported at once."""
    check_recipe(recipe)
    middle, target = language(recipe.via or recipe.source), language(recipe.target)
    with creating_folder(out, {"system": "pivot" if recipe.via else "phrases"}) as folder:
        folder.manifest |= {"source": recipe.source, "target": recipe.target, "inputs": []}
        with stage("reading"):
            dev = read_corpus(recipe, folder, "dev", recipe.dev, recipe.source) if recipe.dev else []
            pairs = read_corpus(recipe, folder, "corpus", recipe.corpus, middle.code)
            dictionaries, core = _read_dictionaries(recipe, folder)
            lm = read_lm(recipe, folder)
        with stage("tokenizing"):
            left, right = tokenize_pairs(pairs, middle, target)
            right, capitalize = without_opening_capitals(right)
            del pairs
        with stage("aligning words"):
            links = align_sentences(left, right, recipe.aligner, recipe.symmetrize, recipe.threads, recipe.seed)
        table = train_phrases(folder, left, right, links, recipe.limits, lm or recipe.order)
        folder.manifest |= {"capitalize": capitalize, "pruning": recipe.pruning._asdict()}
        folder.manifest["weights"] = weights.PIVOT if recipe.via else weights.PHRASES
        if recipe.via:
            with stage("merging dictionaries and indexing phrases"):
                cascade = train_cascade(language(recipe.source), middle, dictionaries, core, left, table, recipe.method)
                save_cascade(cascade, folder)
                del cascade
        del table, dictionaries, links
        if dev:
            tune_folder(folder, dev, recipe.rounds, recipe.seed, recipe.threads)
    log.info("saved the model in %s", out)


def train_phrases(
    folder: Folder, source: Sentences, target: Sentences, links: Links, limits: PhraseLimits, lm: LanguageModel | int
) -> PhraseTable:
    """Saves the phrase table and the language model. `lm` is a model, or the order of one to estimate."""
    if isinstance(lm, int):
        with stage(f"estimating a {lm}-gram language model"):
            lm = compile_model(estimate(target, lm))
    folder.save("lm.words", lm.symbols)
    folder.save("lm", lm.acceptor)
    lm_ids, order = lm.ids(target.words), lm.order
    acceptor = folder.arrays("lm", type(lm.acceptor))  # mapped from now on, and so not held in memory
    del lm

    def lm_estimate(words: np.ndarray, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        return lm_estimates(acceptor, lm_ids[words], firsts, lengths)

    with stage("extracting and scoring phrases"):
        table = estimate_phrases(source, target, links, limits, lm_estimate)
    for name, value in (("source", table.source), ("target", table.target), ("lm_ids", lm_ids)):
        folder.save(f"phrases.{name}", value)
    folder.save("phrases", table.phrases)
    folder.manifest["sizes"] = {
        "sentence pairs": len(source),
        "phrase pairs": len(table.phrases.pairs),
        "lm order": order,
    }
    return table


def tune_folder(folder: Folder, dev: Sequence[Pair], rounds: int, seed: int, threads: int | None) -> None:
    with stage("tuning"):
        system, result = system_of(folder).tuned(dev, rounds, seed, threads)
    folder.manifest["weights"] = system.weights
    folder.manifest["tuning"] = {"seed": seed, "BLEU": round(result.bleu, 2), "chrF": round(result.chrf, 2)}


def check_recipe(recipe: Recipe) -> None:
    codes = [language(code).code for code in (recipe.source, recipe.via, recipe.target) if code is not None]
    if len(set(codes)) < len(codes):
        raise InputError("--from, --via and --to must be different languages")
    if recipe.dictionaries and not recipe.via:
        raise InputError("a dictionary leads into a pivot language; name that with --via")
    recipe.pruning.checked()


def record_input(
    recipe: Recipe, folder: Folder, role: str, files: Sequence[Any], summary: str, licence: str = ""
) -> None:
    stated = (recipe.licences[name] for file in files if (name := Path(file).name) in recipe.licences)
    folder.manifest["inputs"].append(describe_input(role, files, next(stated, licence), summary))
    log.info("%s: %s", folder.manifest["inputs"][-1]["name"], summary)


def read_corpus(recipe: Recipe, folder: Folder, role: str, paths: Sequence[str | Path], source: str) -> list[Pair]:
    pairs = read_pairs(paths, source, recipe.target, recipe.encoding)
    if seems_swapped([pair.source for pair in pairs], [pair.target for pair in pairs], source, recipe.target):
        log.warning("%s: the columns look like %s then %s, and are read that way", paths[0], recipe.target, source)
        pairs = [Pair(line, target, source) for line, source, target in pairs]
    record_input(recipe, folder, role, paths, f"{len(pairs):,} sentence pairs")
    return pairs


def _read_dictionaries(recipe: Recipe, folder: Folder) -> tuple[list[Dictionary], Dictionary | None]:
    if not recipe.via:
        return [], None
    dictionaries = [read_dictionary(path, recipe.source, recipe.via, recipe.encoding) for path in recipe.dictionaries]
    for dictionary in dictionaries:
        files = stardict_files(dictionary.path) if is_stardict(dictionary.path) else [dictionary.path]
        record_input(
            recipe, folder, "dictionary", files, dictionary.summary(), recipe.licences.get(dictionary.path.name, "")
        )
    if core := core_dictionary(recipe.source, recipe.via) if recipe.core else None:
        record_input(
            recipe, folder, "dictionary", [core.path], core.summary(), "MIT (part of lattice-mt, model-written)"
        )
    elif not dictionaries:
        raise InputError(f"a pivot model needs a {recipe.source}-{recipe.via} dictionary; give one with --dict")
    return dictionaries, core


def read_lm(recipe: Recipe, folder: Folder) -> LanguageModel | None:
    """An ARPA model for the search. A binary one is copied into the folder, to rerank."""
    if recipe.lm is None:
        return None
    if is_kenlm_binary(recipe.lm):
        load_kenlm(recipe.lm)
        shutil.copyfile(recipe.lm, folder.path / KENLM_FILE)
        record_input(recipe, folder, "language model", [recipe.lm], "KenLM binary, to rerank n-best lists")
        return None
    lm = compile_model(read_arpa(recipe.lm, recipe.encoding))
    record_input(recipe, folder, "language model", [recipe.lm], f"ARPA, order {lm.order}")
    return lm


def tokenize_pairs(
    pairs: list[Pair], source: Language, target: Language, limit: int = MAX_PAIR_TOKENS
) -> tuple[Sentences, Sentences]:
    left = number_words(source.lookup_form(pair.source) for pair in track(pairs, f"tokenizing {source.code}"))
    right = number_words(target.tokenize(pair.target) for pair in track(pairs, f"tokenizing {target.code}"))
    usable = (np.minimum(left.lengths, right.lengths) > 0) & (np.maximum(left.lengths, right.lengths) <= limit)
    if not usable.any():
        raise InputError(f"no pair has from 1 to {limit} tokens a side; split the corpus into sentences")
    if not usable.all():
        message = "skipped %d pairs that have no tokens, or over %d, on one side (the first is line %d)"
        log.warning(message, (~usable).sum(), limit, pairs[int(np.argmin(usable))].line)
    return left.select(usable), right.select(usable)
