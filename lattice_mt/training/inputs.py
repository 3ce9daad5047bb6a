"""Reads the files that a recipe names, and records each in the model's manifest."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lattice_mt.compute.shards import IN_MEMORY, Sharding
from lattice_mt.dictionary.read import Dictionary, read_core, read_dictionary
from lattice_mt.dictionary.stardict import is_stardict, stardict_files
from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.lm.acceptor import LanguageModel, compile_model
from lattice_mt.lm.arpa import read_arpa
from lattice_mt.lm.binary import is_kenlm_binary, load_kenlm
from lattice_mt.model.folder import Folder, describe_input
from lattice_mt.progress import log, track
from lattice_mt.storage import shipped
from lattice_mt.systems.phrasal import KENLM_FILE
from lattice_mt.systems.pivot.rulebook import read_rulebook
from lattice_mt.text.codes import pair_name
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import language, seems_swapped, warn_if_foreign
from lattice_mt.text.packing import PackedPairs, pack_pairs
from lattice_mt.text.pairs import Pair, stream_pairs
from lattice_mt.training.recipe import Recipe

OUR_LICENCE = "MIT (part of lattice-mt, model-written)"


def record_input(
    recipe: Recipe, folder: Folder, role: str, files: Sequence[Any], summary: str, licence: str = ""
) -> None:
    stated = (recipe.licences[name] for file in files if (name := Path(file).name) in recipe.licences)
    folder.manifest["inputs"].append(describe_input(role, files, next(stated, licence), summary))
    log.info("%s: %s", folder.manifest["inputs"][-1]["name"], summary)


def read_corpus(
    recipe: Recipe, folder: Folder, role: str, paths: Sequence[str | Path], source: str, sharding: Sharding = IN_MEMORY
) -> PackedPairs:
    stream = stream_pairs(paths, source, recipe.target, recipe.encoding)
    lines, left, right = pack_pairs(track(stream, f"reading the {role}"), sharding)
    if seems_swapped(left, right, source, recipe.target):
        log.warning("%s: the columns look like %s then %s, and are read that way", paths[0], recipe.target, source)
        left, right = right, left
    warn_if_foreign(left, source, f"{paths[0]}: the {source} side")
    warn_if_foreign(right, recipe.target, f"{paths[-1]}: the {recipe.target} side")
    record_input(recipe, folder, role, paths, f"{len(lines):,} sentence pairs")
    return PackedPairs(lines, left, right)


def read_own_pairs(recipe: Recipe, folder: Folder, role: str, paths: Sequence[str | Path]) -> list[Pair]:
    """Any few pairs in the model's own two languages."""
    return read_corpus(recipe, folder, role, paths, recipe.source).unpacked() if paths else []


def read_dictionaries(recipe: Recipe, folder: Folder) -> list[Dictionary]:
    """Each may lead from the source to the pivot or the target, or from the pivot to the target."""
    source, via, target, dictionaries = recipe.source, recipe.via, recipe.target, []
    for path in map(Path, recipe.dictionaries):
        others = [(via, target), (source, target)] if via else []
        dictionaries.append(read_dictionary(path, source, via or target, recipe.encoding, others))
        files = stardict_files(path) if is_stardict(path) else [path]
        licence = recipe.licences.get(path.name, "")  # the path may be an archive's, or a folder's
        record_input(recipe, folder, "dictionary", files, dictionaries[-1].summary(), licence)
    if core := read_core(source, via) if via and recipe.core else None:
        record_input(recipe, folder, "dictionary", [core.path], core.summary(), OUR_LICENCE)
        dictionaries.insert(0, core)
    if via and not any(one.leads_from(source) and one.leads_to(via) for one in dictionaries):
        raise InputError(f"a pivot model needs a {source}-{via} dictionary; give one with --dict")
    return dictionaries


def read_rules(recipe: Recipe, folder: Folder, with_ours: bool = True) -> str:
    """The text of the pivot rules, checked."""
    if not recipe.via:
        return ""
    path = Path(recipe.rules or shipped(f"grammars/pivot/{pair_name(recipe.source, recipe.via)}.rules"))
    if not (recipe.rules or (with_ours and path.exists())):
        return ""
    book = read_rulebook(path, language(recipe.source), Symbols(), recipe.encoding if recipe.rules else None)
    record_input(recipe, folder, "rules", [path], f"{len(book.lines)} lines", "" if recipe.rules else OUR_LICENCE)
    return "\n".join(book.lines) + "\n"


def read_target_text(recipe: Recipe, folder: Folder) -> list[str]:
    text: list[str] = []
    for path in recipe.target_text:
        lines = [line for line in read_lines(path, recipe.encoding, [recipe.target]) if line.strip()]
        warn_if_foreign(lines, recipe.target, f"{path}: the text")
        record_input(recipe, folder, "target text", [path], f"{len(lines):,} lines")
        text += lines
    return text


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
