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
from contextlib import suppress
from functools import partial

import uvicorn

from lattice_mt.cli.options import add_encoding, whole_number
from lattice_mt.errors import InputError
from lattice_mt.inspector.opening import Contents, open_workspace
from lattice_mt.inspector.sandbox import MEGABYTES, SECONDS, Sandbox
from lattice_mt.inspector.server import create_app
from lattice_mt.progress import log

PORT = 8765


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, repeat = parser.add_argument, partial(parser.add_argument, action="append", default=[])
    repeat("--model", dest="models", metavar="DIR", help="a trained model; may be repeated")
    add("--from", dest="source", metavar="LANG", help="with --to: the system to show first")
    add("--to", dest="target", metavar="LANG")
    repeat("--table", dest="tables", metavar="FILE", help="your own ja→ko rows, which override ours")
    add("--glossary", metavar="FILE", help="changes to begin with, for the first system")
    add("--port", type=whole_number(0, 65535), metavar="N", help=f"default: {PORT}, or any free port if that is taken")
    add("--host", default="127.0.0.1", metavar="NAME", help="where to listen (default: 127.0.0.1, this computer alone)")
    add("--no-browser", action="store_true", help="only print the address")
    add_encoding(parser)

    add = parser.add_argument_group("the grammar playground").add_argument
    add("--grammar", dest="grammars", action="append", default=[], metavar="FILE", help="one to edit; may be repeated")
    seconds, megabytes = whole_number(1, 3600), whole_number(256, 1 << 20)
    add("--grammar-seconds", type=seconds, default=SECONDS, metavar="N", help=f"default: {SECONDS}")
    add("--grammar-memory", type=megabytes, default=MEGABYTES, metavar="MB", help=f"default: {MEGABYTES}")

    add = parser.add_argument_group("alignments").add_argument
    add("--corpus", nargs="+", metavar="FILE", help="tokenized pairs, as `align` reads them")
    add("--links", metavar="FILE", help="their links, from any aligner (default: align them now)")
    add("--gold", metavar="FILE", help="the links to judge them by")
    add("--trees", nargs=2, metavar=("SRC.conllu", "TGT.conllu"), help="a dependency tree for each sentence")
    add("--documents", nargs="+", metavar="PATH", help="document pairs, whose bands a character model draws")


def run(arguments: argparse.Namespace) -> None:
    with _listen(arguments.host, arguments.port) as listener:  # first, so that a taken port is reported at once
        contents = Contents(**{name: getattr(arguments, name) for name in Contents._fields})
        workspace = open_workspace(contents, Sandbox(arguments.grammar_seconds, arguments.grammar_memory))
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
