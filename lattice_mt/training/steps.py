"""The steps that word, pivot and character training share."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.compute.forking import in_processes
from lattice_mt.compute.kernels import Threads
from lattice_mt.compute.shards import Sharding
from lattice_mt.decode.building import build_decoder
from lattice_mt.errors import InputError
from lattice_mt.lm.acceptor import LanguageModel, compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.model.folder import Folder
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.progress import log, stage, track
from lattice_mt.systems.loading import system_of
from lattice_mt.systems.phrasal import load_lm, save_lm, save_phrases
from lattice_mt.text.corpus import Numbering, Sentences, number_words
from lattice_mt.text.languages import Language
from lattice_mt.text.packing import PackedPairs
from lattice_mt.text.pairs import Pair
from lattice_mt.training.recipe import Recipe
from lattice_mt.training.resuming import Run

MAX_PAIR_TOKENS = 250  # on either side
_SENTENCES_AT_ONCE = 2000


def tokenize_pairs(
    pairs: PackedPairs, source: Language, target: Language, threads: Threads, limit: int = MAX_PAIR_TOKENS
) -> tuple[Sentences, Sentences]:
    """The pairs that have from 1 to `limit` tokens on each side."""
    left, right, usable = tokenize_all_pairs(pairs, source, target, threads, limit)
    return left.select(usable), right.select(usable)


def tokenize_all_pairs(
    pairs: PackedPairs, source: Language, target: Language, threads: Threads, limit: int = MAX_PAIR_TOKENS
) -> tuple[Sentences, Sentences, np.ndarray]:
    """Both sides of every pair, and whether each pair has from 1 to `limit` tokens on both."""
    left = tokenize_all(pairs.source, source.lookup_form, f"tokenizing {source.code}", threads)
    right = tokenize_all(pairs.target, target.tokenize, f"tokenizing {target.code}", threads)
    usable = (np.minimum(left.lengths, right.lengths) > 0) & (np.maximum(left.lengths, right.lengths) <= limit)
    if not usable.any():
        raise InputError(f"no pair has from 1 to {limit} tokens a side; split the corpus into sentences")
    if not usable.all():
        message = "skipped %d pairs that have no tokens, or over %d, on one side (the first is line %d)"
        log.warning(message, (~usable).sum(), limit, pairs.lines[np.argmin(usable)])
    return left, right, usable


def tokenize_all(
    texts: Sequence[str], tokenize: Callable[[str], list[str]], name: str, threads: Threads, known: Sequence[str] = ()
) -> Sentences:
    """On all cores, with `name` for the progress bar. The `known` words get the first ids."""
    starts = range(0, len(texts), _SENTENCES_AT_ONCE)
    chunks = (texts[start : start + _SENTENCES_AT_ONCE] for start in starts)
    parts = in_processes(partial(_tokenize, tokenize), chunks, threads, group=1)
    numbering = Numbering(known)
    for part in track(parts, name, len(starts)):
        numbering.add_all(part)
    return numbering.finish()


def _tokenize(tokenize: Callable[[str], list[str]], texts: Sequence[str]) -> Sentences:
    return number_words(map(tokenize, texts))


def train_lm(recipe: Recipe, run: Run, lm: LanguageModel | Sentences) -> None:
    """Saves a language model, or one of this text. It is mapped from then on, and so not held in memory."""

    def make() -> None:
        if isinstance(lm, LanguageModel):
            return save_lm(lm, run.folder)
        with stage(f"estimating a {recipe.order}-gram language model"):
            sharding = sharding_of(recipe, run)
            save_lm(compile_model(estimate(lm, recipe.order, sharding), sharding), run.folder)

    run.once("the language model", [lm, recipe.order], make)


def train_phrases(
    recipe: Recipe,
    run: Run,
    source: Sentences,
    target: Sentences,
    links: Links,
    limits: PhraseLimits,
    reordering: bool = True,
) -> None:
    def make() -> None:
        with stage("extracting and scoring phrases"):
            decoder = build_decoder(source, target, links, limits, load_lm(run.folder), sharding_of(recipe, run))
        save_phrases(decoder, run.folder)
        phrases, order = decoder.table.phrases, decoder.lm.order
        if not reordering:
            run.folder.save("phrases.orientations", np.zeros_like(phrases.orientations))
        sizes = {"sentence pairs": len(source), "phrase pairs": len(phrases.pairs), "lm order": order}
        run.folder.manifest["sizes"] = sizes

    run.once("the phrase table", [source, target, links, limits, reordering], make)


def sharding_of(recipe: Recipe, run: Run) -> Sharding:
    return Sharding(recipe.threads, recipe.memory, run.work)


def _tune_on_dev(recipe: Recipe, folder: Folder, dev: Sequence[Pair]) -> None:
    with stage("tuning"):
        system, result = system_of(folder).tuned(dev, recipe.rounds, recipe.seed, recipe.threads)
    folder.manifest["weights"] = system.weights
    folder.manifest["tuning"] = {"seed": recipe.seed, "BLEU": round(result.bleu, 2), "chrF": round(result.chrf, 2)}


def tune(recipe: Recipe, run: Run, pairs: Sequence[Pair], how: Callable[..., None] = _tune_on_dev) -> None:
    given = [run.folder.manifest, pairs, how.__name__, recipe.rounds, recipe.seed]
    run.once("the tuned weights", given, partial(how, recipe, run.folder, pairs))
