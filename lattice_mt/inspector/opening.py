"""Reads the files that a server is to show, and makes its workspace."""

from collections.abc import Container, Sequence
from operator import eq
from pathlib import Path
from typing import NamedTuple

from lattice_mt.align.aligner import apply_aligner, train_aligner
from lattice_mt.align.annotated import AnnotatedCorpus, read_annotated
from lattice_mt.dictionary.glossary import read_glossary
from lattice_mt.errors import InputError
from lattice_mt.grammar.loading import shipped_grammars
from lattice_mt.inspector.sandbox import Sandbox
from lattice_mt.inspector.server import MAX_EDITS
from lattice_mt.inspector.workspace import EXAMPLES, FIRST_GRAMMAR, GrammarFile, Workspace
from lattice_mt.model.folder import Folder, open_folder
from lattice_mt.progress import log, stage
from lattice_mt.systems.tables.joined import with_users_tables
from lattice_mt.systems.tables.system import table_system
from lattice_mt.systems.translator import Translator
from lattice_mt.text.codes import serves
from lattice_mt.text.documents import read_documents
from lattice_mt.text.files import read_text
from lattice_mt.training.default import DEFAULT_LANGUAGES


class Contents(NamedTuple):
    """What to show. The fields are the options of `lattice-mt serve`."""

    models: Sequence[str]
    source: str | None  # with `target`, the languages of the system to show first
    target: str | None
    tables: Sequence[str]
    glossary: str | None
    grammars: Sequence[str]
    corpus: Sequence[str] | None
    links: str | None
    gold: str | None
    trees: Sequence[str] | None
    documents: Sequence[str] | None
    encoding: str | None


def open_workspace(contents: Contents, sandbox: Sandbox) -> Workspace:
    """All that a server will show, read from the files in `contents`, with each translator warmed up."""
    grammars, corpus = _open_grammars(contents), _open_corpus(contents)
    translators, runs = _open_systems(contents)
    first, glossary, documents = next(iter(translators.values())), [], []
    if contents.glossary:
        glossary = read_glossary(contents.glossary, first.system.source, first.system.target, contents.encoding)
        if len(glossary) > MAX_EDITS:
            raise InputError(f"over {MAX_EDITS:,} rows, too many to edit on a page; give a part", contents.glossary)
        first.with_glossary(glossary)  # which refuses the weights of another model
    if contents.documents:
        if not runs:
            raise InputError("--documents needs a character model to align them; add --model")
        manifest = next(iter(runs.values())).manifest
        documents = read_documents(contents.documents, manifest["source"], manifest["target"], contents.encoding)
    with stage("warming up"):
        for translator in translators.values():
            translator.nbest(EXAMPLES.get(translator.system.source.base, "a"))
    start = "alignments" if corpus or documents else "translate"
    if contents.grammars:
        start = "grammar"
    return Workspace(translators, glossary, grammars, corpus, runs, documents, sandbox, start)


def _open_grammars(contents: Contents) -> dict[str, GrammarFile]:
    grammars: dict[str, GrammarFile] = {}
    for path in map(Path, contents.grammars):
        grammars[_fresh(path.stem, grammars)] = GrammarFile(read_text(path, contents.encoding), path.absolute())
    grammars[_fresh("scratch", grammars)] = GrammarFile(FIRST_GRAMMAR, None)
    for name, path in shipped_grammars().items():
        grammars[_fresh(name, grammars)] = GrammarFile(read_text(path), path)
    return grammars


def _open_systems(contents: Contents) -> tuple[dict[str, Translator], dict[str, Folder]]:
    translators: dict[str, Translator] = {}
    runs: dict[str, Folder] = {}
    for path in contents.models:
        name = _fresh(Path(path).resolve().name, translators)
        translators[name] = Translator.load(path)
        if "training" in (folder := open_folder(path)).manifest:
            runs[name] = folder
        if contents.tables and folder.manifest.get("tables"):
            system = with_users_tables(translators[name].system, contents.tables, contents.encoding)
            translators[name] = Translator(system)
    names_other_work = contents.grammars or contents.corpus or contents.tables
    asked = contents.source, contents.target
    if not contents.models and serves(DEFAULT_LANGUAGES, asked) and (any(asked) or not names_other_work):
        try:
            translators["default"] = Translator.load()
        except InputError as error:
            log.warning("going on without the Vietnamese→Japanese model: %s", error)
    translators[_fresh("tables", translators)] = Translator(table_system(contents.tables, contents.encoding))
    codes = {name: (one.system.source.code, one.system.target.code) for name, one in translators.items()}
    if not (fitting := [name for name in codes if serves(codes[name], asked)]):
        raise InputError("no system here translates between those languages; give one with --model")
    # Of models for `pt` and for `pt-BR`, the one that is asked for to the letter comes first.
    first = max(fitting, key=lambda name: sum(map(eq, codes[name], asked)))
    return {first: translators[first]} | translators, runs


def _open_corpus(contents: Contents) -> AnnotatedCorpus | None:
    if not contents.corpus:
        if contents.links or contents.gold or contents.trees:
            raise InputError("--links, --gold and --trees describe a corpus; name it with --corpus")
        return None
    corpus = read_annotated(contents.corpus, contents.links, contents.gold, contents.trees, contents.encoding)
    if corpus.found:
        return corpus
    aligner = train_aligner(corpus.source, corpus.target)
    return corpus._replace(found=apply_aligner(aligner, corpus.source, corpus.target))


def _fresh(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "′"
    return name
