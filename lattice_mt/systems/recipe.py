"""What a model is trained from, and the reading and recording of those inputs."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lattice_mt.align.words import DEFAULT_MODEL
from lattice_mt.decode.options import Pruning
from lattice_mt.dictionary.read import Dictionary, read_core, read_dictionary
from lattice_mt.dictionary.stardict import is_stardict, stardict_files
from lattice_mt.errors import InputError
from lattice_mt.fst.symbols import Symbols
from lattice_mt.kernels import Threads
from lattice_mt.lm.acceptor import LanguageModel, compile_model
from lattice_mt.lm.arpa import read_arpa
from lattice_mt.lm.binary import is_kenlm_binary, load_kenlm
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.progress import log
from lattice_mt.storage import shipped
from lattice_mt.systems.folder import Folder, describe_input
from lattice_mt.systems.phrasal import KENLM_FILE
from lattice_mt.systems.pivot.cascade import Method
from lattice_mt.systems.pivot.rulebook import read_rulebook
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import language, seems_swapped, warn_if_foreign
from lattice_mt.text.tables import Pair, read_pairs

_OUR_LICENCE = "MIT (part of lattice-mt, model-written)"


@dataclass(frozen=True)
class Recipe:
    """What to train from, and how. With `via`, the corpus is in `via` and `target`."""

    source: str
    target: str
    corpus: Sequence[str | Path]  # one table, or two parallel files
    via: str | None = None
    dictionaries: Sequence[str | Path] = ()
    dev: Sequence[str | Path] = ()
    direct: Sequence[str | Path] = ()  # with `via`: any source-target pairs that there are
    target_text: Sequence[str | Path] = ()  # more text for the language model
    rules: str | Path | None = None  # with `via`: in place of our own for this language pair
    links: str | Path | None = None  # for a tokenized corpus, in place of running the aligner
    lm: str | Path | None = None
    encoding: str | None = None
    licences: Mapping[str, str] = field(default_factory=dict)  # by file name
    core: bool = True  # whether to use our own dictionary for this language pair, if we have one
    aligner: str = DEFAULT_MODEL
    symmetrize: str = "grow-diag-final-and"
    order: int = 5
    limits: PhraseLimits = PhraseLimits()
    pruning: Pruning = Pruning(beam=300, margin=7.0, options=20)
    method: Method = Method()
    rounds: int = 6
    seed: int = 0
    threads: Threads = None  # or a cluster
    memory: int | None = None  # bytes to count phrases and n-grams in; what has been counted then goes to disk


def check_recipe(recipe: Recipe) -> None:
    codes = [language(code).code for code in (recipe.source, recipe.via, recipe.target) if code is not None]
    if len(set(codes)) < len(codes):
        raise InputError("--from, --via and --to must be different languages")
    if (recipe.direct or recipe.rules) and not recipe.via:
        raise InputError("--direct and --rules are for a pivot model; name the pivot language with --via")
    if recipe.lm and recipe.target_text and not is_kenlm_binary(recipe.lm):
        raise InputError("an ARPA model replaces the one that --target-text would add to; give one or the other")
    if recipe.memory is not None and recipe.memory < 1:
        raise InputError("memory must be a number of bytes above 0, or None for no limit")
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
    warn_if_foreign([pair.source for pair in pairs], source, f"{paths[0]}: the {source} side")
    warn_if_foreign([pair.target for pair in pairs], recipe.target, f"{paths[-1]}: the {recipe.target} side")
    record_input(recipe, folder, role, paths, f"{len(pairs):,} sentence pairs")
    return pairs


def read_dictionaries(recipe: Recipe, folder: Folder) -> list[Dictionary]:
    """Each may lead from the source to the pivot or the target, or from the pivot to the target."""
    source, via, target, dictionaries = recipe.source, recipe.via, recipe.target, []
    for path in map(Path, recipe.dictionaries):
        others = [(via, target), (source, target)] if via else []
        dictionaries.append(read_dictionary(path, source, via or target, recipe.encoding, others))
        files = stardict_files(path) if is_stardict(path) else [path]
        record_input(
            recipe, folder, "dictionary", files, dictionaries[-1].summary(), recipe.licences.get(path.name, "")
        )
    if core := read_core(source, via) if via and recipe.core else None:
        record_input(recipe, folder, "dictionary", [core.path], core.summary(), _OUR_LICENCE)
        dictionaries.insert(0, core)
    if via and not any(dictionary.languages == (source, via) for dictionary in dictionaries):
        raise InputError(f"a pivot model needs a {source}-{via} dictionary; give one with --dict")
    return dictionaries


def read_rules(recipe: Recipe, folder: Folder) -> str:
    """The text of the pivot rules, checked."""
    path = Path(recipe.rules or shipped(f"grammars/pivot/{recipe.source}-{recipe.via}.rules"))
    if not (recipe.rules or path.exists()):
        return ""
    book = read_rulebook(path, language(recipe.source), Symbols(), recipe.encoding if recipe.rules else None)
    record_input(recipe, folder, "rules", [path], f"{len(book.lines)} lines", "" if recipe.rules else _OUR_LICENCE)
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
