import json
import os
import shutil
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import sync_playwright

from lattice_mt import Translator, table_system
from lattice_mt.cli import main
from lattice_mt.storage import shipped
from lattice_mt.text.pairs import read_pairs

QUIET_CHROMIUM = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
FILES = {
    "corpus.txt": "the black cat ||| le chat noir\n<script>x</script> sleeps ||| il dort\n",
    "links.txt": "0-0 1-1 2-1\n0-0 1-1\n",
    "gold.txt": "0-0 1-2 2-1 0p1\n0-0 1-1\n",
    "grammar/mine.grammar": 'Past = words("verbs.tsv") <past>:0;\ntest "go<past>" -> "went";\n',
    "grammar/verbs.tsv": "go\twent\n",
    "outside.tsv": "secret\tword\n",
}
TREES = {
    "en.conllu": ["the:3 black:3 cat:0", "<script>x</script>:2 sleeps:0"],
    "fr.conllu": ["le:2 chat:0 noir:2", "il:2 dort:0"],
}


class Server(NamedTuple):
    address: str

    def ask(self, path, question=None, headers=None):
        """The status, and the body as JSON if it is that."""
        with closing(HTTPConnection(urlsplit(self.address).netloc, timeout=120)) as connection:
            body = json.dumps(question) if isinstance(question, dict) else question
            method = "GET" if question is None else "POST"
            connection.request(method, path, body, {"Content-Type": "application/json", **(headers or {})})
            response = connection.getresponse()
            data = response.read()
            return response.status, json.loads(data) if "json" in response.headers["Content-Type"] else data


@pytest.fixture(scope="session")
def served_files(tmp_path_factory, private_cache):
    """A corpus, a grammar, and a character model of documents that the tables translated."""
    folder = tmp_path_factory.mktemp("served")
    (folder / "grammar").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8")
    for name, trees in TREES.items():
        words = [(n, *word.split(":")) for tree in trees for n, word in enumerate(tree.split(), 1)]
        (folder / name).write_text("".join(f"{n}\t{word}\t_\t_\t_\t_\t{head}\n" for n, word, head in words), "utf-8")
    tables, pairs = Translator(table_system()), read_pairs([shipped("data/starter-en-ja.tsv")], "en", "ja")
    texts = ["\n".join(pair.target for pair in pairs[n : n + 10]) for n in range(0, 600, 10)]
    documents = [{"id": f"doc{n}", "ja": text, "ko": tables.translate(text)} for n, text in enumerate(texts)]
    (folder / "docs.jsonl").write_text("".join(json.dumps(document) + "\n" for document in documents))
    recipe = ["--from", "ja", "--to", "ko", "--unit", "char", "--documents", str(folder / "docs.jsonl")]
    assert main(["train", *recipe, "--out", str(folder / "letters"), "--quiet"]) == 0
    return folder


@pytest.fixture(scope="session")
def server(served_files, pivot_model):
    options = (
        "--model letters --documents docs.jsonl --corpus corpus.txt --links links.txt --gold gold.txt --port 0"
        " --trees en.conllu fr.conllu --grammar grammar/mine.grammar --grammar-seconds 60 --grammar-memory 500"
    )
    command = [sys.executable, "-m", "lattice_mt", "serve", "--model", pivot_model, *options.split()]
    with subprocess.Popen(command, cwd=served_files, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address, "the server did not start"
            yield Server(address)
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def browser():
    path = shutil.which(os.environ.get("CHROMIUM", "chromium")) or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no chromium on the PATH; install it, or set CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET_CHROMIUM)


@pytest.fixture
def visit(browser, server):
    """Opens the page at some fields of its address. A script's error, a dialog or an outside request fails the test."""
    faults, pages = [], []

    def visit(address=None, width=1366, scheme="light", **fields):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 800}, color_scheme=scheme))
        ours = server.address, "blob:", "file:"
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(ours) or faults.append(request.url))
        page.goto(address or f"{server.address}#{urlencode({'view': 'translate', **fields})}")
        page.wait_for_selector("main[aria-busy=false]:visible, .report", timeout=120_000)
        return page

    yield visit
    for page in pages:
        page.close()
    assert not faults
