"""Trains a character translator, from documents or from sentence pairs: text ∘ character phrases ∘ character LM."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_mt.align.aligner import MAX_LENGTH
from lattice_mt.align.documents.banded import fold
from lattice_mt.align.documents.baseline import TermPair
from lattice_mt.align.documents.cutting import excerpts, trimmed
from lattice_mt.align.documents.order import describe_order, kendall_taus
from lattice_mt.align.documents.paired import pair
from lattice_mt.align.documents.pairing import Settings, learn_band_model, straight_bands
from lattice_mt.align.documents.pieces import link_pieces
from lattice_mt.align.links import Links
from lattice_mt.align.words.symmetrize import USUAL_RULE
from lattice_mt.decode.options import Pruning
from lattice_mt.errors import InputError
from lattice_mt.model import weights
from lattice_mt.model.folder import Folder, describe_input
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.progress import log, stage
from lattice_mt.systems.characters.bands import save_band_model
from lattice_mt.systems.loading import system_of
from lattice_mt.systems.tables import TABLE_LANGUAGES, joined
from lattice_mt.systems.tables.tables import load_tables
from lattice_mt.text import characters
from lattice_mt.text.codes import serves
from lattice_mt.text.corpus import Sentences
from lattice_mt.text.documents import Document, read_documents, text_files
from lattice_mt.training.inputs import read_corpus, read_dictionaries, read_lm, read_own_pairs, read_target_text
from lattice_mt.training.literals import BARRED, with_placeholders
from lattice_mt.training.recipe import Recipe, check_recipe
from lattice_mt.training.resuming import Run, resumable
from lattice_mt.training.steps import sharding_of, tokenize_pairs, train_lm, train_phrases, tune

REPORT = "documents.tsv"
LIMITS = PhraseLimits(9, 11, translations=10, barred=(BARRED, characters.PARAGRAPH), rare_length=4)
PRUNING = Pruning(beam=40, margin=6.0, options=10, distortion_limit=0)
SETTINGS = Settings()
_WIDE_OPEN = 2.0  # as a band's power


@dataclass(frozen=True)
class CharacterRecipe(Recipe):
    """Give either `documents` or `corpus`."""

    corpus: Sequence[str | Path] = ()
    documents: Sequence[str | Path] = ()  # JSON Lines files, or two folders
    settings: Settings = SETTINGS
    symmetrize: str = USUAL_RULE
    order: int = 9
    limits: PhraseLimits = LIMITS
    pruning: Pruning = PRUNING
    lexical_reordering: bool = True
    drop_unknown: bool = False
    tables: bool = False  # whether the Japanese→Korean translation tables join the search


class Linked(NamedTuple):
    source: Sentences
    target: Sentences
    links: Links
    latin: bool
    unpaired: Sequence[str] = ()  # target text that only the language model can use


def train_characters(recipe: CharacterRecipe, out: str | Path) -> None:
    """Trains the character model of a recipe, and saves it as the folder `out`."""
    _check(recipe)
    with resumable(out, {"system": "characters"}) as run:
        folder = run.folder
        folder.manifest |= {"source": recipe.source, "target": recipe.target, "inputs": []}
        dev = read_own_pairs(recipe, folder, "dev", recipe.dev)
        lm, more_text = read_lm(recipe, folder), read_target_text(recipe, folder)
        source, target, links, latin, unpaired = (_link_documents if recipe.documents else _link_corpus)(recipe, run)
        source, target, links = with_placeholders(source, target, links, latin)
        train_lm(recipe, run, lm or _lm_text(target, [*unpaired, *more_text], latin))
        del lm
        train_phrases(recipe, run, source, target, links, recipe.limits, recipe.lexical_reordering)
        del source, target, links
        folder.manifest |= {"capitalize": False, "pruning": recipe.pruning._asdict(), "weights": weights.CHARACTERS}
        folder.manifest |= {"latin": latin, "drop unknown": recipe.drop_unknown}
        if recipe.tables:  # the weights are tuned as if every sentence were familiar
            folder.manifest |= {"tables": {"familiar": 0.0}, "weights": weights.CHARACTERS | joined.WEIGHTS}
        if dev:
            tune(recipe, run, dev)
        if recipe.tables:
            level = joined.familiar_level(system_of(folder), [one.source for one in dev])
            folder.manifest["tables"]["familiar"] = level
    log.info("saved the model in %s", out)


def _check(recipe: CharacterRecipe) -> None:
    check_recipe(recipe)
    if recipe.tables and not serves(TABLE_LANGUAGES, (recipe.source, recipe.target)):
        raise InputError("the tables are for --from ja --to ko; leave out --tables")
    if recipe.tables:
        load_tables()  # so that a bad row is reported before the long work
    if recipe.via or recipe.links:
        raise InputError("a character model has no pivot language and makes its own links; leave out --via and --links")
    if recipe.order_grammar or recipe.parsers or recipe.method.orders != Recipe.method.orders:
        raise InputError("a character model is not put in order; leave out --orders, --order-grammar and --parser")
    if bool(recipe.corpus) == bool(recipe.documents):
        raise InputError("give either --documents or --corpus")
    if recipe.corpus and recipe.settings != SETTINGS:
        raise InputError("--method, --band-power, --iterations and --keep-all are for --documents; leave them out")
    recipe.settings.check(bool(recipe.dictionaries))


def _link_documents(recipe: CharacterRecipe, run: Run) -> Linked:
    folder = run.folder
    documents = read_documents(recipe.documents, recipe.source, recipe.target, recipe.encoding)
    files = [file for path in recipe.documents for file in (text_files(path) if Path(path).is_dir() else [path])]
    names, summary = [Path(path).name for path in recipe.documents], f"{len(documents):,} document pairs"
    licence = next((recipe.licences[name] for name in names if name in recipe.licences), None)
    folder.manifest["inputs"].append(describe_input("documents", files, licence, summary) | {"name": " + ".join(names)})
    log.info("%s: %s", " + ".join(names), summary)
    entries: list[TermPair] = [entry[:2] for one in read_dictionaries(recipe, folder) for entry in one.entries]
    given = [documents, entries, recipe.settings, recipe.aligner, recipe.symmetrize, recipe.seed]
    return Linked(*run.once("the aligned documents", given, partial(_aligned, recipe, folder, documents, entries)))


def _aligned(recipe: CharacterRecipe, folder: Folder, documents: Sequence[Document], entries: list[TermPair]) -> Linked:
    paired = pair(documents, recipe.settings, entries, recipe.threads)
    pieces, links, _, left_out, learnt, perplexities = paired.pairing
    source, target = excerpts(paired.source, pieces["source"]), excerpts(paired.target, pieces["target"])
    if links is None:
        with stage("aligning the pieces"):
            links = link_pieces(source, target, learnt, recipe.aligner, recipe.symmetrize, recipe.threads, recipe.seed)
    taus = kendall_taus(links, pieces["document"], len(documents))
    (folder.path / REPORT).write_text("".join(f"{line}\n" for line in paired.report_lines(taus)), "utf-8")
    save_band_model(learnt, folder)
    _record_run(folder, recipe.settings, perplexities, taus, "documents")
    folder.manifest["training"]["left out"] = [documents[n].name for n in np.flatnonzero(left_out).tolist()]
    return Linked(source, target, links, paired.latin, list(paired.unpaired_target()))


def _link_corpus(recipe: CharacterRecipe, run: Run) -> Linked:
    pairs = read_corpus(recipe, run.folder, "corpus", recipe.corpus, recipe.source, sharding_of(recipe, run))
    latin = characters.is_latin(pairs.source) or characters.is_latin(pairs.target)
    with stage("splitting into characters"):
        one, other = (characters.spelled_language(code, latin) for code in (recipe.source, recipe.target))
        split = partial(tokenize_pairs, pairs, one, other, recipe.threads, MAX_LENGTH)
        source, target = run.once("the corpus in characters", [recipe.source, recipe.target, pairs], split)
        del pairs, split
    given = [recipe.aligner, recipe.symmetrize, recipe.seed]
    links = run.once("the character links", given, partial(_links, recipe, run.folder, source, target))
    return Linked(source, target, links, latin)


def _links(recipe: CharacterRecipe, folder: Folder, source: Sentences, target: Sentences) -> Links:
    name, bands = "open band", straight_bands(source, target, _WIDE_OPEN)
    learnt, curves = learn_band_model(
        name, (fold(source), fold(target)), bands, SETTINGS.iterations, threads=recipe.threads
    )
    with stage("aligning characters"):
        links = link_pieces(source, target, learnt, recipe.aligner, recipe.symmetrize, recipe.threads, recipe.seed)
    save_band_model(learnt, folder)
    taus = kendall_taus(links, np.arange(len(source)), len(source))
    _record_run(folder, Settings("sentences"), {name: curves}, taus, "sentence pairs")
    return links


def _record_run(folder: Folder, settings: Settings, perplexities: dict, taus: np.ndarray, unit: str) -> None:
    order = describe_order(taus, unit)
    folder.manifest["method"] = {
        "name": settings.method,
        "band power": settings.band_power,
        "median tau": order["median"],
    }
    folder.manifest["training"] = {"perplexity": perplexities, "kendall tau": order}


def _lm_text(target: Sentences, more: Iterable[str], latin: bool) -> Sentences:
    """A line at a time, as the translator will write it: <p> ends a sentence here."""
    breaks = np.flatnonzero(np.array([word == characters.PARAGRAPH for word in target.words])[target.ids]) + 1
    if len(breaks):
        cuts = np.union1d(breaks, target.offsets)
        target = excerpts(target, trimmed(target, np.column_stack([cuts[:-1], cuts[1:]])))
    return target.with_sentences(characters.keys(characters.tokenize(line, latin), latin) for line in more)
