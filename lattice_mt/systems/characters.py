"""Trains a character translator: text ∘ character phrases ∘ character language model."""

from dataclasses import dataclass
from pathlib import Path

from lattice_mt.align.words import align_sentences
from lattice_mt.decode.options import Pruning
from lattice_mt.errors import InputError
from lattice_mt.phrases.estimate import PhraseLimits
from lattice_mt.progress import stage
from lattice_mt.systems import weights
from lattice_mt.systems.folder import creating_folder
from lattice_mt.systems.literals import BARRED, with_placeholders
from lattice_mt.systems.recipe import Recipe, check_recipe, read_corpus, read_lm
from lattice_mt.systems.training import tokenize_pairs, train_phrases, tune_folder
from lattice_mt.text import characters

MAX_PAIR_CHARACTERS = 1000
LIMITS = PhraseLimits(source_length=9, target_length=11, translations=10)
PRUNING = Pruning(beam=30, margin=6.0, options=10, distortion_limit=0)


@dataclass(frozen=True)
class CharacterRecipe(Recipe):
    order: int = 9
    limits: PhraseLimits = LIMITS
    pruning: Pruning = PRUNING
    rounds: int = 4
    lexical_reordering: bool = True
    drop_unknown: bool = False


def train_characters(recipe: CharacterRecipe, out: str | Path) -> None:
    check_recipe(recipe)
    if recipe.via:
        raise InputError("a character model has no pivot language; leave out --via")
    with creating_folder(out, {"system": "characters"}) as folder:
        folder.manifest |= {"source": recipe.source, "target": recipe.target, "inputs": []}
        with stage("reading"):
            dev = read_corpus(recipe, folder, "dev", recipe.dev, recipe.source) if recipe.dev else []
            pairs = read_corpus(recipe, folder, "corpus", recipe.corpus, recipe.source)
            lm = read_lm(recipe, folder)
        latin = any(characters.is_latin([pair[side] for pair in pairs]) for side in (1, 2))
        with stage("splitting into characters"):
            ones = [characters.spelled_language(code, latin) for code in (recipe.source, recipe.target)]
            source, target = tokenize_pairs(pairs, *ones, MAX_PAIR_CHARACTERS)
            del pairs
        with stage("aligning characters"):
            links = align_sentences(source, target, recipe.aligner, recipe.symmetrize, recipe.threads, recipe.seed)
        source, target, links = with_placeholders(source, target, links, latin)
        train_phrases(folder, source, target, links, recipe.limits._replace(barred=BARRED), lm or recipe.order)
        folder.manifest |= {"capitalize": False, "pruning": recipe.pruning._asdict(), "weights": weights.CHARACTERS}
        folder.manifest |= {"latin": latin, "drop unknown": recipe.drop_unknown}
        if dev:
            tune_folder(folder, dev, recipe.rounds, recipe.seed, recipe.threads)
