"""Open the inspector: a local page that shows why each word came out, and lets you change it.

It always has the Japanese→Korean tables and the shipped grammars. With nothing else named, it also opens the default
Vietnamese→Japanese model. It writes no file: the browser saves your changes.

examples:
  lattice-mt serve
  lattice-mt serve --model vi-ja --glossary mine.tsv --port 8000
  lattice-mt serve --grammar plural.grammar
  lattice-mt serve --corpus corpus.txt --gold gold.tsv --trees en.conllu ja.conllu
  lattice-mt serve --model ja-ko --documents docs.jsonl
"""

import argparse
import socket
import sys
import webbrowser
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

import numpy as np
import uvicorn

from lattice_mt.align import words
from lattice_mt.align.reading import corpus_lines, number_pairs, read_gold, read_links
from lattice_mt.align.trees import read_heads
from lattice_mt.cli.options import add_encoding, whole_number
from lattice_mt.dictionary.glossary import read_glossary
from lattice_mt.errors import InputError
from lattice_mt.grammar.loading import shipped_grammars
from lattice_mt.inspector import sandbox
from lattice_mt.inspector.alignments import AlignedCorpus
from lattice_mt.inspector.server import MAX_EDITS, create_app
from lattice_mt.inspector.workspace import EXAMPLES, FIRST_GRAMMAR, GrammarFile, Workspace
from lattice_mt.progress import log, stage
from lattice_mt.systems.folder import Folder, open_folder
from lattice_mt.systems.tables.joined import with_users_tables
from lattice_mt.systems.tables.system import table_system
from lattice_mt.systems.translator import Translator
from lattice_mt.text.documents import read_documents
from lattice_mt.text.files import read_text

PORT = 8765


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", action="append", default=[], metavar="DIR", help="a trained model; may be repeated")
    add("--from", dest="source", metavar="LANG", help="with --to: the system to show first")
    add("--to", dest="target", metavar="LANG")
    add("--table", action="append", default=[], metavar="FILE", help="your own ja→ko rows, which override ours")
    add("--glossary", metavar="FILE", help="changes to begin with, for the first system")
    add("--port", type=whole_number(0, 65535), metavar="N", help=f"default: {PORT}, or any free port if that is taken")
    add("--host", default="127.0.0.1", metavar="NAME", help="where to listen (default: 127.0.0.1, this computer alone)")
    add("--no-browser", action="store_true", help="only print the address")
    add_encoding(parser)

    add = parser.add_argument_group("the grammar playground").add_argument
    add("--grammar", action="append", default=[], metavar="FILE", help="a grammar to edit; may be repeated")
    seconds, megabytes = sandbox.SECONDS, sandbox.MEGABYTES
    add("--grammar-seconds", type=whole_number(1, 3600), default=seconds, metavar="N", help=f"default: {seconds}")
    add(
        "--grammar-memory",
        type=whole_number(256, 1 << 20),
        default=megabytes,
        metavar="MB",
        help=f"default: {megabytes}",
    )

    add = parser.add_argument_group("alignments").add_argument
    add("--corpus", nargs="+", metavar="FILE", help="tokenized pairs, as `align` reads them")
    add("--links", metavar="FILE", help="their links, from any aligner (default: align them now)")
    add("--gold", metavar="FILE", help="the links to judge them by")
    add("--trees", nargs=2, metavar=("SRC.conllu", "TGT.conllu"), help="a dependency tree for each sentence")
    add("--documents", nargs="+", metavar="PATH", help="document pairs, whose bands a character model draws")


def run(arguments: argparse.Namespace) -> None:
    with _listen(arguments.host, arguments.port) as listener:  # first, so that a taken port is reported at once
        workspace = open_workspace(arguments)
        host, port = listener.getsockname()[:2]
        shown = "127.0.0.1" if host in ("0.0.0.0", "::") else arguments.host
        address = f"http://[{shown}]:{port}/" if ":" in shown else f"http://{shown}:{port}/"
        if not (host.startswith("127.") or host == "::1"):
            log.warning("anyone who can reach %s can use this server: it asks for no password", host)
        app = create_app(workspace, [arguments.host])
        server = uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=1))
        print(address, flush=True)
        log.info("The inspector is at that address. Ctrl-C stops it.")
        if sys.stdout.isatty() and not arguments.no_browser:
            _open_browser(address)
        try:
            with suppress(KeyboardInterrupt):
                server.run([listener])
        finally:
            workspace.sandbox.close()


def open_workspace(arguments: argparse.Namespace) -> Workspace:
    grammars: dict[str, GrammarFile] = {}
    for path in map(Path, arguments.grammar):
        grammars[_fresh(path.stem, grammars)] = GrammarFile(read_text(path, arguments.encoding), path.absolute())
    grammars[_fresh("scratch", grammars)] = GrammarFile(FIRST_GRAMMAR, None)
    for name, path in shipped_grammars().items():
        grammars[_fresh(name, grammars)] = GrammarFile(read_text(path), path)
    corpus = _open_corpus(arguments)
    translators, runs = _open_systems(arguments)
    first, glossary, documents = next(iter(translators.values())), [], []
    if arguments.glossary:
        glossary = read_glossary(arguments.glossary, first.system.source, first.system.target, arguments.encoding)
        if len(glossary) > MAX_EDITS:
            raise InputError(f"over {MAX_EDITS:,} rows, too many to edit on a page; give a part", arguments.glossary)
        first.with_glossary(glossary)  # which refuses the weights of another model
    if arguments.documents:
        if not runs:
            raise InputError("--documents needs a character model to align them; add --model")
        manifest = next(iter(runs.values())).manifest
        documents = read_documents(arguments.documents, manifest["source"], manifest["target"], arguments.encoding)
    with stage("warming up"):
        for translator in translators.values():
            translator.nbest(EXAMPLES.get(translator.system.source.code, "a"))
    capped = sandbox.Sandbox(arguments.grammar_seconds, arguments.grammar_memory)
    start = "grammar" if arguments.grammar else "alignments" if corpus or documents else "translate"
    return Workspace(translators, glossary, grammars, corpus, runs, documents, capped, start)


def _open_systems(arguments: argparse.Namespace) -> tuple[dict[str, Translator], dict[str, Folder]]:
    translators: dict[str, Translator] = {}
    runs: dict[str, Folder] = {}
    for path in arguments.model:
        name = _fresh(Path(path).resolve().name, translators)
        translators[name] = Translator.load(path)
        if "training" in (folder := open_folder(path)).manifest:
            runs[name] = folder
        if arguments.table and folder.manifest.get("tables"):
            translators[name] = Translator(
                with_users_tables(translators[name].system, arguments.table, arguments.encoding)
            )
    names_other_work = arguments.grammar or arguments.corpus or arguments.table or arguments.source == "ja"
    if not arguments.model and (arguments.source == "vi" or not (names_other_work or arguments.target == "ko")):
        try:
            translators["default"] = Translator.load()
        except InputError as error:
            log.warning("going on without the Vietnamese→Japanese model: %s", error)
    translators[_fresh("tables", translators)] = Translator(table_system(arguments.table, arguments.encoding))
    for name, translator in translators.items():
        source, target = translator.system.source.code, translator.system.target.code
        if (arguments.source or source, arguments.target or target) == (source, target):
            return {name: translator} | translators, runs
    raise InputError("no system here translates between those languages; give one with --model")


def _open_corpus(arguments: argparse.Namespace) -> AlignedCorpus | None:
    if not arguments.corpus:
        if arguments.links or arguments.gold or arguments.trees:
            raise InputError("--links, --gold and --trees describe a corpus; name it with --corpus")
        return None
    encoding = arguments.encoding
    source, target = sides = number_pairs(corpus_lines(arguments.corpus, encoding))
    gold = read_gold(arguments.gold, source, target, encoding) if arguments.gold else None
    heads = [read_heads(path, side, encoding) for path, side in zip(arguments.trees or (), sides, strict=False)]
    if arguments.links:
        links = read_links(arguments.links, source, target, encoding)
        found = words.Alignment(links, np.ones(len(links.source)))
    else:
        found = words.apply_aligner(words.train_aligner(source, target), source, target)
    return AlignedCorpus(source, target, found, gold, heads)


def _listen(host: str, port: int | None) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        if port is None:
            return _listen(host, 0)
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise InputError(f"cannot listen on {host}, port {port} ({cause}); choose another --port or --host") from None
    # Connections inherit this. Without it, each small answer waits 40 ms for the browser's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _open_browser(address: str) -> None:
    """A browser that runs in the terminal would be waited for, and the server would never start."""
    with suppress(webbrowser.Error):
        if type(browser := webbrowser.get()) not in (webbrowser.GenericBrowser, webbrowser.Elinks):
            browser.open(address)


def _fresh(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "′"
    return name
