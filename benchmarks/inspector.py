"""How long the inspector takes from typing to the drawn lattice, how it serves twenty clients, and drawing beside dot.

    python benchmarks/inspector.py --data DIR --model VI-JA [--chromium PATH]

DIR holds news.tsv, whose Vietnamese sentences of 15 words are used. The server keeps no answers.
"""

import json
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pygraphviz
from measuring import LATTICE_MT, parser_for
from playwright.sync_api import sync_playwright

from lattice_mt import Translator
from lattice_mt.fst.drawing import draw_lattice
from lattice_mt.text.pairs import read_pairs

WORDS, CLIENTS, ROUNDS = 15, 20, 5
QUIET_CHROMIUM = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# From the input event to just after the first frame that has the new picture.
STOPWATCH = """() => { window.lap = new Promise((done) => {
  let began;
  addEventListener("input", (event) => (began = event.timeStamp), { once: true, capture: true });
  const observer = new MutationObserver(() => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
  });
  observer.observe(document.querySelector("#lattice .frame"), { childList: true });
}); }"""


def summary(times):
    return f"median {np.median(times):.1f} ms, 95% {np.percentile(times, 95):.1f} ms, worst {max(times):.1f} ms"


def time_typing(address, chromium, sentences):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM)
        for stage in "pruned", "expanded", "phrases":
            page, times = browser.new_page(viewport={"width": 1366, "height": 768}), []
            page.goto(f"{address}#view=translate&stage={stage}")
            for sentence in sentences:
                page.wait_for_selector("#translate[aria-busy=false]")
                page.locator("#text").select_text()
                page.evaluate(STOPWATCH)
                page.keyboard.insert_text(sentence)
                times.append(page.evaluate("window.lap"))
                assert (
                    page.locator(".arc").count() and sentence.split()[1][0] in page.locator("#lattice").text_content()
                )
            print(f"typing to the drawn `{stage}` stage: {summary(times)}")


def time_clients(address, translator, sentences):
    def ask(sentence):
        began = time.perf_counter()
        with closing(HTTPConnection(urlsplit(address).netloc)) as server:
            server.request(
                "POST", "/api/translate", json.dumps({"text": sentence}), {"Content-Type": "application/json"}
            )
            return json.load(server.getresponse())["translation"], 1000 * (time.perf_counter() - began)

    expected, began = [translator.translate(sentence) for sentence in sentences] * ROUNDS, time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as clients:
        answers, times = zip(*clients.map(ask, sentences * ROUNDS), strict=True)
    right, rate = sum(map(str.__eq__, answers, expected)), len(answers) / (time.perf_counter() - began)
    print(f"{CLIENTS} clients at once: {right} of {len(answers)} answers right, {rate:.0f} a second, {summary(times)}")


def time_drawing(lattices):
    """dot is given the same arcs, already chosen."""
    graphs = [draw_lattice(lattice, "dot").decode() for lattice in lattices]
    pygraphviz.AGraph(string=graphs[0]).draw(format="svg", prog="dot")  # so that finding fonts is not timed
    began = time.process_time()
    for lattice in lattices:
        draw_lattice(lattice, "svg")
    middle = time.process_time()
    for graph in graphs:
        pygraphviz.AGraph(string=graph).draw(format="svg", prog="dot")
    ours, dot = (1000 * seconds / len(lattices) for seconds in (middle - began, time.process_time() - middle))
    print(f"a lattice as SVG, CPU: {ours:.1f} ms; Graphviz's dot {dot:.1f} ms, {dot / ours:.1f} times as long")


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--model", required=True)
    parser.add_argument("--chromium", default=shutil.which("chromium"))
    arguments = parser.parse_args()
    pairs = read_pairs([arguments.data / "news.tsv"], "vi", "ja")
    sentences = [pair.source for pair in pairs if len(pair.source.split()) == WORDS]
    print(f"{len(sentences)} sentences of {WORDS} words; the machine's load is {os.getloadavg()[0]:.1f}")
    translator = Translator.load(arguments.model)
    command = [*LATTICE_MT, "serve", "--model", arguments.model, "--port", "0", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            time_typing(address, arguments.chromium, sentences)
            time_clients(address, translator, sentences)
        finally:
            server.terminate()
    time_drawing([translator.lattice(sentence, "expanded") for sentence in sentences])


if __name__ == "__main__":
    main()
