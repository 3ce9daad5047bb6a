"""Quality against speed, ours beside Moses's, on one thread, in one run, with the very same model and weights.

Moses is given our finished lattices as PLF, and tables cut down to the test set. Its loading time is measured
with no input, and taken off. Our time runs from raw text, so it includes building the lattices.

    python benchmarks/moses.py --data DIR --work DIR --moses /path/to/moses --plot docs/images/speed.svg
"""

import argparse
import math
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from pivot import best_system, from_english, load, tuned

from lattice_mt.fst.formats import to_plf
from lattice_mt.fst.hashing import follow
from lattice_mt.fst.lattice import Lattice
from lattice_mt.metrics.scoring import score
from lattice_mt.systems.moses import export_moses
from lattice_mt.systems.translator import Translator
from lattice_mt.text.escapes import escape, unescape

MOSES_MEMORY = 10 << 30


def for_moses(system, sentence):
    """The lattice that we search, priced by the search's weights, one word to an arc, determinized and minimized."""
    lattice = Translator(system).lattice(sentence)
    arcs = lattice.arcs.copy()
    arcs["cost"] = lattice.features @ [system.weights[name] for name in lattice.feature_names]
    fst = replace(lattice, arcs=arcs).to_acceptor().minimize()
    return Lattice.from_fst(fst, system.decoder.table.source)


def pairs_used(phrases, lattices):
    nodes = set()
    for lattice in lattices:
        reached = [{0} for _ in range(len(lattice.source) + 1)]
        for arc in lattice.arcs:
            for node in reached[arc["start"]]:
                if (child := follow(phrases.trie, node, arc["words"][0]) if arc["length"] else node) >= 0:
                    reached[arc["end"]].add(child)
        nodes.update(*reached)
    return np.concatenate([np.arange(phrases.bounds[node], phrases.bounds[node + 1]) for node in sorted(nodes)])


def run_moses(moses, folder, lines, options):
    """Its output lines and CPU seconds."""
    with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile("w+") as out:
        given.writelines(line + "\n" for line in lines)
        given.seek(0)
        process = subprocess.Popen(
            [
                moses,
                "-f",
                folder / "moses.ini",
                "-v",
                "0",
                "-threads",
                "1",
                "-search-algorithm",
                "1",
                *map(str, options),
            ],
            stdin=given,
            stdout=out,
            stderr=subprocess.DEVNULL,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MOSES_MEMORY, MOSES_MEMORY)),
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit("Moses failed; if it ran out of memory, lower --phrase-length")
        out.seek(0)
        return out.read().split("\n")[:-1], usage.ru_utime + usage.ru_stime


def report(name, outputs, pairs, seconds):
    scores = score(outputs, [pair.target for pair in pairs], "ja")
    point = len(pairs) / seconds, scores["BLEU"].value, scores["chrF"].value
    print("{:22} {:7.1f} a second  BLEU {:5.2f}  chrF {:5.2f}".format(name, *point), flush=True)
    return point


def plot(curves):
    """BLEU against sentences a second, on a log scale."""
    points = [point for curve in curves.values() for point in curve.values()]
    low, high = math.floor(min(p[1] for p in points)), math.ceil(max(p[1] for p in points))

    def place(rate, bleu):
        return round(50 + 150 * math.log10(rate)), round(240 - 200 * (bleu - low) / (high - low))

    parts = ['<rect width="540" height="290" fill="white"/><path d="M50 30V250H520" fill="none" stroke="#555"/>']
    parts += [f'<text x="{place(rate, low)[0]}" y="266">{rate}</text>' for rate in (1, 10, 100, 1000)]
    parts += [f'<text x="34" y="{place(1, bleu)[1] + 4}">{bleu}</text>' for bleu in range(low, high + 1)]
    parts += ['<text x="285" y="284">sentences a second (labels are beams)</text><text x="34" y="18">BLEU</text>']
    for (name, curve), colour in zip(curves.items(), ("#a8480b", "#0b62a4"), strict=True):
        places = {beam: place(*point[:2]) for beam, point in curve.items()}
        line = " ".join(f"{x},{y}" for x, y in places.values())
        parts.append(f'<g fill="{colour}"><polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [
            f'<circle cx="{x}" cy="{y}" r="3"/><text x="{x + 14}" y="{y - 5}">{b}</text>'
            for b, (x, y) in places.items()
        ]
        parts.append(f'<text x="{places[max(places)][0]}" y="18" font-weight="bold">{name}</text></g>')
    style = 'font-family="sans-serif" font-size="12" text-anchor="middle"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 540 290" {style}>\n' + "\n".join(parts) + "\n</svg>\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--work", type=Path, required=True, help="as left by `pivot.py train`")
    parser.add_argument("--moses", type=Path, required=True, help="the decoder's binary")
    parser.add_argument("--from", dest="source", choices=["vi", "en"], default="vi")
    parser.add_argument("--phrase-length", type=int, default=5, help="on lattices, Moses lists every path this long")
    parser.add_argument("--moses-beams", type=int, nargs="+", default=[50, 400])
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    data, work, is_pivot = arguments.data, arguments.work, arguments.source == "vi"
    system, pairs = best_system(data, work), load(data, f"{arguments.source}-ja/test.tsv", arguments.source)
    if is_pivot:
        lattices = [for_moses(system, pair.source) for pair in pairs]
        lines = [to_plf(lattice) for lattice in lattices]
    else:
        system = tuned(from_english(system), load(data, "en-ja/dev.tsv", "en"), work, "en-ja")
        lattices = [Translator(system).lattice(pair.source) for pair in pairs]
        lines = [" ".join(escape(arc.words[0]) for arc in lattice.list_arcs()) for lattice in lattices]
    folder = work / "moses"
    shutil.rmtree(folder, ignore_errors=True)
    exported = replace(system, weights=system.weights | {"lattice": 1.0}, pruning=system.pruning._replace(options=20))
    export_moses(exported, folder, pairs_used(system.decoder.table.phrases, lattices), is_pivot)

    curves = {"Moses": {}, "lattice-mt": {}}
    limit = ["-max-phrase-length", arguments.phrase_length] if is_pivot else []
    loading = run_moses(arguments.moses, folder, [], limit)[1]
    for beam in arguments.moses_beams:
        outputs, seconds = run_moses(
            arguments.moses, folder, lines, [*limit, "-cube-pruning-pop-limit", beam, "-stack", beam]
        )
        outputs = [system.target.join([unescape(word) for word in line.split()]) for line in outputs]
        curves["Moses"][beam] = report(f"Moses, beam {beam}", outputs, pairs, seconds - loading)
    list(Translator(system).translate_all(pair.source for pair in pairs))  # to have the model in memory, as Moses does
    for beam in sorted({10, 30, 100, system.pruning.beam, 1000}):
        translator, began = Translator(system).with_pruning(beam=beam), time.process_time()
        outputs = [translator.translate(pair.source) for pair in pairs]
        curves["lattice-mt"][beam] = report(f"lattice-mt, beam {beam}", outputs, pairs, time.process_time() - began)
    if arguments.plot:
        arguments.plot.write_text(plot(curves))


if __name__ == "__main__":
    main()
