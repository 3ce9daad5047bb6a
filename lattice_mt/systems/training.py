"""Trains a model from files, and saves it."""

import gc
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.align.links import Links
from lattice_mt.align.reading import corpus_lines, number_pairs, read_links, split_tokens
from lattice_mt.align.words import align_sentences
from lattice_mt.decode.building import build_decoder
from lattice_mt.dictionary.read import Dictionary, Entry
from lattice_mt.errors import InputError
from lattice_mt.lm.acceptor import LanguageModel, compile_model
from lattice_mt.lm.estimate import estimate
from lattice_mt.phrases.estimate import PhraseLimits
from lattice_mt.phrases.table import PhraseTable
from lattice_mt.progress import log, stage, track
from lattice_mt.storage import shipped
from lattice_mt.systems import weights
from lattice_mt.systems.folder import Folder, creating_folder
from lattice_mt.systems.loading import system_of
from lattice_mt.systems.phrasal import load_decoder, save_decoder, sentence_stages
from lattice_mt.systems.pivot.direct import learn_dictionary
from lattice_mt.systems.pivot.training import PivotInputs, train_pivot
from lattice_mt.systems.recipe import (
    Recipe,
    check_recipe,
    read_corpus,
    read_dictionaries,
    read_lm,
    read_rules,
    read_target_text,
    record_input,
)
from lattice_mt.text.corpus import Sentences, number_words, without_opening_capitals
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import Language, language
from lattice_mt.text.tables import Pair

MAX_PAIR_TOKENS = 250  # on either side
_HELD_OUT = 400


class _Corpus(NamedTuple):
    source: Sentences
    target: Sentences
    links: Links | None = None
    held_out: Sequence[Pair] = ()


def train(recipe: Recipe, out: str | Path) -> None:
    """Every input is read before the long work begins, so that a mistake in one is reported at once."""
    check_recipe(recipe)
    manifest = {"system": "pivot" if recipe.via else "phrases", "source": recipe.source, "target": recipe.target}
    with creating_folder(out, manifest | {"inputs": []}) as folder:
        dev = read_corpus(recipe, folder, "dev", recipe.dev, recipe.source) if recipe.dev else []
        with _without_cycle_collection():
            held_out = _build(recipe, folder)
        if held_out:
            _tune_on_corpus(recipe, folder, held_out)
        if dev:
            tune_folder(folder, dev, recipe.rounds, recipe.seed, recipe.threads)
    log.info("saved the model in %s", out)


def _build(recipe: Recipe, folder: Folder) -> Sequence[Pair]:
    """Fills the folder, and returns any pairs that were kept out of it to tune on."""
    source, middle, target = (language(code) for code in (recipe.source, recipe.via or recipe.source, recipe.target))
    with stage("reading and tokenizing"):
        direct = read_corpus(recipe, folder, "direct pairs", recipe.direct, source.code) if recipe.direct else []
        more_text = [*read_target_text(recipe, folder), *(pair.target for pair in direct)]
        rules, lm = read_rules(recipe, folder), read_lm(recipe, folder)
        left, right, links, held_out = _read_main(recipe, folder, middle, target)
        dictionaries = read_dictionaries(recipe, folder)
        right, capitalize = without_opening_capitals(right)
    lm = lm or estimate_lm(right.with_sentences(map(target.tokenize, more_text)), recipe.order)

    # A dictionary beside the corpus teaches the phrase table, but is no text for a language model.
    entries = list(_missing_words([one for one in dictionaries if one.languages[0] == middle.code], left))
    text, left = left, left.with_sentences(middle.lookup_form(entry.headword) for entry in entries)
    right = right.with_sentences(target.tokenize(entry.gloss) for entry in entries)
    if links is None:
        with stage("aligning words"):
            links = align_sentences(left, right, recipe.aligner, recipe.symmetrize, recipe.threads, recipe.seed)
    elif entries:
        raise InputError(f"--links cannot cover a {middle.code}-{target.code} dictionary; add it to the corpus instead")
    limits = recipe.limits._replace(negations=(negations(middle.code), negations(target.code)))
    table = train_phrases(folder, left, right, links, limits, lm)
    del lm, links
    folder.manifest |= {"capitalize": capitalize, "pruning": recipe.pruning._asdict()}
    folder.manifest["weights"] = weights.PIVOT if recipe.via else weights.PHRASES

    if recipe.via:
        dictionaries = [one for one in dictionaries if one.languages[0] == source.code]
        if direct:
            dictionaries.append(learn_dictionary(direct, source, target, Path(recipe.direct[0]), recipe.threads))
        inputs = PivotInputs(source, middle, target, dictionaries, rules, recipe.method)
        train_pivot(inputs, replace(text, words=left.words), table, folder, recipe.threads)
    return held_out


def _read_main(recipe: Recipe, folder: Folder, source: Language, target: Language) -> _Corpus:
    """With links, the corpus is taken as `align` takes it: already tokenized, line for line."""
    if not recipe.links:
        pairs, held_out = read_corpus(recipe, folder, "corpus", recipe.corpus, source.code), []
        # The default weights were tuned for English→Japanese, and can be far off for other languages.
        if (source.code, target.code) != ("en", "ja") and recipe.rounds and not recipe.dev and len(pairs) >= 1000:
            every = slice(None, None, max(len(pairs) // _HELD_OUT, 20))
            held_out = pairs[every]
            del pairs[every]
            log.info("with no --dev, %d pairs of the corpus are held out to tune on", len(held_out))
        return _Corpus(*tokenize_pairs(pairs, source, target), held_out=held_out)
    lines = corpus_lines(recipe.corpus, recipe.encoding)
    left, right = number_pairs((source.keys(split_tokens(one)), other) for one, other in lines)
    links = read_links(recipe.links, left, right, recipe.encoding)
    record_input(recipe, folder, "corpus", recipe.corpus, f"{len(left):,} tokenized pairs")
    record_input(recipe, folder, "links", [recipe.links], f"{len(links.source):,} links")
    return _Corpus(left, right, links)


def _tune_on_corpus(recipe: Recipe, folder: Folder, pairs: Sequence[Pair]) -> None:
    """Tunes all but a pivot lattice's own weights."""
    system, middle = system_of(folder), language(recipe.via or recipe.source)
    system = replace(system, source=middle, stages=partial(sentence_stages, middle, system.decoder.table.source))
    with stage("tuning"):
        folder.manifest["weights"] = system.tuned(pairs, recipe.rounds, recipe.seed, recipe.threads)[0].weights
    folder.manifest["tuning"] = {"seed": recipe.seed, "pairs held out": len(pairs)}


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """Training makes millions of small objects and no cycles, and Python would scan them again and again."""
    thresholds = gc.get_threshold()
    gc.set_threshold(0)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def train_phrases(
    folder: Folder, source: Sentences, target: Sentences, links: Links, limits: PhraseLimits, lm: LanguageModel | int
) -> PhraseTable:
    """Saves the phrase table and the language model. `lm` is a model, or the order of one to estimate."""
    lm = estimate_lm(target, lm) if isinstance(lm, int) else lm
    with stage("extracting and scoring phrases"):
        decoder = build_decoder(source, target, links, limits, lm)
    save_decoder(decoder, folder)
    table, order = load_decoder(folder).table, lm.order  # mapped from now on, and so not held in memory
    folder.manifest["sizes"] = {
        "sentence pairs": len(source),
        "phrase pairs": len(table.phrases.pairs),
        "lm order": order,
    }
    return table


def estimate_lm(text: Sentences, order: int) -> LanguageModel:
    with stage(f"estimating a {order}-gram language model"):
        return compile_model(estimate(text, order))


def negations(code: str) -> list[str]:
    rows = (line.split() for line in read_lines(shipped("grammars/negations.txt")))
    return [word for row in rows if row[:1] == [code] for word in row[1:]]


def _missing_words(dictionaries: Sequence[Dictionary], corpus: Sentences) -> Iterator[Entry]:
    """The best few entries for each headword that has a word which the corpus has seldom or never."""
    counts = np.bincount(corpus.ids, minlength=len(corpus.words))
    common = {word for word, count in zip(corpus.words, counts.tolist(), strict=True) if count >= 3}
    taken: Counter[str] = Counter()
    for entry in sorted((entry for one in dictionaries for entry in one.entries), key=lambda entry: entry.rank):
        if entry.gloss and taken[entry.headword] < 3 and not common.issuperset(entry.headword.lower().split()):
            taken[entry.headword] += 1
            yield entry


def tune_folder(folder: Folder, dev: Sequence[Pair], rounds: int, seed: int, threads: int | None) -> None:
    with stage("tuning"):
        system, result = system_of(folder).tuned(dev, rounds, seed, threads)
    folder.manifest["weights"] = system.weights
    folder.manifest["tuning"] = {"seed": seed, "BLEU": round(result.bleu, 2), "chrF": round(result.chrf, 2)}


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
