"""Trains a model of words, with or without a pivot, and saves it."""

import gc
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.align.aligner import DEFAULT_MODEL, align_sentences, apply_aligner, train_aligner
from lattice_mt.align.links import Links
from lattice_mt.align.reading import corpus_lines, number_pairs, read_links, split_tokens
from lattice_mt.align.words.symmetrize import USUAL_RULE
from lattice_mt.compute.kernels import cluster_of, local_threads
from lattice_mt.dictionary.read import Dictionary, Entry
from lattice_mt.errors import InputError
from lattice_mt.model import weights
from lattice_mt.model.folder import Folder, describe_file
from lattice_mt.progress import log, stage
from lattice_mt.systems.loading import system_of
from lattice_mt.systems.order.stages import OrderFiles, ordered_sentence_stages
from lattice_mt.systems.phrasal import load_decoder, sentence_stages
from lattice_mt.systems.pivot.katakana import save_katakana
from lattice_mt.text.codes import pair_name
from lattice_mt.text.corpus import Sentences, occurrences, without_opening_capitals
from lattice_mt.text.languages import Language, language
from lattice_mt.text.packing import PackedPairs
from lattice_mt.text.pairs import Pair
from lattice_mt.training.direct import learn_dictionary
from lattice_mt.training.inputs import (
    read_corpus,
    read_dictionaries,
    read_lm,
    read_own_pairs,
    read_rules,
    read_target_text,
    record_input,
)
from lattice_mt.training.loans import train_katakana
from lattice_mt.training.order import add_order, headwords, is_ordered, order_pairs, read_order_files, usual_pruning
from lattice_mt.training.pivot import PivotInputs, train_pivot
from lattice_mt.training.recipe import Recipe, check_recipe
from lattice_mt.training.resuming import Run, resumable
from lattice_mt.training.steps import sharding_of, tokenize_pairs, train_lm, train_phrases, tune

_HELD_OUT = 400
_LEAST_POSTERIOR = 0.25  # of a link in an ordered corpus: as good as growing the diagonal, with a third fewer phrases


class _Corpus(NamedTuple):
    source: Sentences
    target: Sentences
    links: Links | None = None
    held_out: Sequence[Pair] = ()
    ordered: Sentences | None = None  # the source in the target's order, with the same ids and some more


def train(recipe: Recipe, out: str | Path) -> None:
    """Trains the word or pivot model of a recipe, and saves it as the folder `out`.

    Every input is read before the long work begins, so that a mistake in one is reported at once.
    """
    check_recipe(recipe)
    manifest = {"system": "pivot" if recipe.via else "phrases", "source": recipe.source, "target": recipe.target}
    with resumable(out, manifest | {"inputs": []}) as run:
        dev = read_own_pairs(recipe, run.folder, "dev", recipe.dev)
        with nullcontext() if cluster_of(recipe.threads) else _without_cycle_collection():  # Dask does make cycles
            held_out = _build(recipe, run)
        if held_out:
            tune(recipe, run, held_out, _tune_on_corpus)
        if dev:
            tune(recipe, run, dev)
        elif not held_out:
            log.info("with no --dev, the model keeps the default weights")
    log.info("saved the model in %s", out)


def _build(recipe: Recipe, run: Run) -> Sequence[Pair]:
    """Fills the folder, and returns any pairs that were kept out of it to tune on."""
    folder = run.folder
    source, middle, target = (language(code) for code in (recipe.source, recipe.via or recipe.source, recipe.target))
    with stage("reading and tokenizing"):
        direct = read_own_pairs(recipe, folder, "direct pairs", recipe.direct)
        more_text = [*read_target_text(recipe, folder), *(pair.target for pair in direct)]
        rules, lm = read_rules(recipe, folder, with_ours=not is_ordered(recipe)), read_lm(recipe, folder)
        corpus = _read_main(recipe, run, middle)
        dictionaries = read_dictionaries(recipe, folder)
        beside = [one for one in dictionaries if one.leads_from(middle.code)]
        order = read_order_files(recipe, folder)
        files = order.get("via" if recipe.via else "source")
        if isinstance(corpus, PackedPairs):
            corpus = _tokenized(recipe, run, corpus, middle, files, beside)
        text, right, links, held_out, ordered = corpus
        del corpus
        right, capitalize = without_opening_capitals(right)

    # A dictionary beside the corpus teaches the phrase table, but is no text for a language model.
    entries, ordered = list(_missing_words(beside, text)), ordered or text
    left = ordered.with_sentences(headwords(entries, middle, files, text.words, recipe.threads))
    lm_text, right = right, right.with_sentences(target.tokenize(entry.gloss) for entry in entries)
    if links is None:
        given = [left, right, recipe.aligner, recipe.symmetrize, recipe.seed]
        links = run.once("the word links", given, partial(_align, recipe, left, right))
    elif entries:
        raise InputError(f"--links cannot cover a {middle.code}-{target.code} dictionary; add it to the corpus instead")
    limits = recipe.limits._replace(negations=(middle.negations(), target.negations()))
    if order:
        limits = limits._replace(weigh_losses=True, passives=(middle.passives(), target.passives()))
    train_lm(recipe, run, lm or lm_text.with_sentences(map(target.tokenize, more_text)))
    del lm, lm_text
    train_phrases(recipe, run, left, right, links, limits)
    del links
    pruning = usual_pruning(recipe) if recipe.pruning is Recipe.pruning else recipe.pruning
    folder.manifest |= {"capitalize": capitalize, "pruning": pruning._asdict()}
    folder.manifest["weights"] = weights.PIVOT if recipe.via else weights.PHRASES
    if order:
        add_order(recipe, order, folder)

    if recipe.via:
        dictionaries = [one for one in dictionaries if one.leads_from(source.code)]
        if direct:
            dictionaries.append(learn_dictionary(direct, source, target, Path(recipe.direct[0]), recipe.threads))
        inputs = PivotInputs(
            source, middle, target, dictionaries, rules, recipe.method, files.grammar if files else None
        )
        _train_pivot(recipe, run, inputs, replace(text, words=left.words), replace(ordered, words=left.words))
    elif order and pair_name(source.code, target.code) == "en-ja":
        with stage("learning to spell names"):
            save_katakana(train_katakana(load_decoder(folder).table, local_threads(recipe.threads)), folder)
    return held_out


def _align(recipe: Recipe, source: Sentences, target: Sentences) -> Links:
    with stage("aligning words"):
        if recipe.symmetrize is None and recipe.aligner == DEFAULT_MODEL and is_ordered(recipe):
            aligner = train_aligner(source, target, threads=recipe.threads, seed=recipe.seed)
            return apply_aligner(aligner, source, target, threshold=_LEAST_POSTERIOR, threads=recipe.threads).links
        rule = recipe.symmetrize or USUAL_RULE
        return align_sentences(source, target, recipe.aligner, rule, recipe.threads, recipe.seed)


def _train_pivot(recipe: Recipe, run: Run, inputs: PivotInputs, text: Sentences, ordered: Sentences) -> None:
    def make() -> None:
        table = load_decoder(run.folder).table
        train_pivot(inputs, (text, ordered), table, run.folder, recipe.threads, sharding_of(recipe, run))

    dictionaries = [part for one in inputs.dictionaries for part in (replace(one, entries=[]), one.entries)]
    codes = recipe.source, recipe.via, recipe.target
    run.once("the pivot cascade", [codes, text, inputs.rules, inputs.method, *dictionaries], make)


def _tokenized(
    recipe: Recipe,
    run: Run,
    pairs: PackedPairs,
    source: Language,
    files: OrderFiles | None,
    beside: Sequence[Dictionary],
) -> _Corpus:
    size, held_out, target = len(pairs.lines), [], language(recipe.target)
    if not weights.were_tuned_for(source.code, target.code) and recipe.rounds and not recipe.dev and size >= 1000:
        is_held = np.arange(size) % max(size // _HELD_OUT, 20) == 0
        held_out, pairs = pairs.select(is_held).unpacked(), pairs.select(~is_held)
        log.info("with no --dev, %d pairs of the corpus are held out to tune on", len(held_out))
    if files:
        order = partial(order_pairs, pairs, source, target, files, beside, recipe.threads)
        parser = files.parser and describe_file(files.parser)
        given = [source.code, target.code, pairs, list(files.grammar.lines), parser, *(one.entries for one in beside)]
        left, right, ordered = run.once("the tokenized corpus", given, order)
        return _Corpus(left, right, held_out=held_out, ordered=ordered)
    tokenize = partial(tokenize_pairs, pairs, source, target, recipe.threads)
    left, right = run.once("the tokenized corpus", [source.code, target.code, pairs], tokenize)
    return _Corpus(left, right, held_out=held_out)


def _read_main(recipe: Recipe, run: Run, source: Language) -> PackedPairs | _Corpus:
    """With links, the corpus is taken as `align` takes it: already tokenized, line for line."""
    folder = run.folder
    if not recipe.links:
        return read_corpus(recipe, folder, "corpus", recipe.corpus, source.code, sharding_of(recipe, run))
    lines = corpus_lines(recipe.corpus, recipe.encoding)
    left, right = number_pairs((source.keys(split_tokens(one)), other) for one, other in lines)
    links = read_links(recipe.links, left, right, recipe.encoding)
    record_input(recipe, folder, "corpus", recipe.corpus, f"{len(left):,} tokenized pairs")
    record_input(recipe, folder, "links", [recipe.links], f"{len(links.source):,} links")
    return _Corpus(left, right, links)


def _tune_on_corpus(recipe: Recipe, folder: Folder, pairs: Sequence[Pair]) -> None:
    """Tunes all but a pivot lattice's own weights."""
    system, middle = system_of(folder), language(recipe.via or recipe.source)
    table = system.decoder.table
    stages = partial(sentence_stages, middle, table.source)
    if ordering := system.ordering:
        stages = partial(ordered_sentence_stages, ordering.of_corpus(), table, folder.manifest["lattice_weights"])
    system = replace(system, source=middle, stages=stages)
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


def _missing_words(dictionaries: Sequence[Dictionary], corpus: Sentences) -> Iterator[Entry]:
    """The best few entries for each headword that has a word which the corpus has seldom or never."""
    counts = occurrences(corpus.ids, len(corpus.words))
    common = {word for word, count in zip(corpus.words, counts.tolist(), strict=True) if count >= 3}
    taken: Counter[str] = Counter()
    for entry in sorted((entry for one in dictionaries for entry in one.entries), key=lambda entry: entry.rank):
        if entry.gloss and taken[entry.headword] < 3 and not common.issuperset(entry.headword.lower().split()):
            taken[entry.headword] += 1
            yield entry
