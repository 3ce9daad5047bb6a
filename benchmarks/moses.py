"""Quality against speed, ours beside Moses's, on one thread, in one run, with the very same model and weights.

The model is one of `--orders 0`, so that both decoders have to reorder.

Moses is given finished lattices as PLF, and tables cut down to the test set. Its loading time is measured with no
input, and taken off. It runs on our lattices, and on what its users have: the paper's lattices from the published
dictionaries, with weights tuned for those. Our time is given from raw text, and for the search alone.

    python benchmarks/moses.py --data DIR --work DIR --moses /path/to/moses --plot docs/images/speed.svg
"""

import math
import resource
import shutil
import time
from pathlib import Path

import numpy as np
from measuring import parser_for, run
from pivot import cascade_of, english_system, load, paper_system, train_model, tuned, with_cascade

from lattice_mt.fst.formats import to_plf
from lattice_mt.fst.hashing import follow
from lattice_mt.fst.lattice import Lattice
from lattice_mt.metrics.scoring import score
from lattice_mt.phrases.moses import COLUMNS, table_lines
from lattice_mt.systems.loading import load_system
from lattice_mt.systems.moses import export_moses
from lattice_mt.systems.pivot.cascade import PRESETS
from lattice_mt.systems.translator import Translator
from lattice_mt.text.escapes import escape, unescape

MOSES_MEMORY = 10 << 30
PAPER_MARGIN = 4.0  # about five glosses a word, since Moses lists every path
NOTHING = "∅"
MODEL = "beside-moses"


def token(arc):
    """Moses counts a phrase's length in lattice states, and lists every path that long. So each arc is one token."""
    return "_".join(arc.words).replace(" ", "_") or NOTHING


def narrowed(lattice, longest):
    """Moses refuses a longer arc. One on the best path stays, and its rivals go, so that it jumps a single state."""
    start, end = lattice.arcs["start"], lattice.arcs["end"]
    keep = end - start <= longest
    for n in (n for n in lattice.best_path() if end[n] - start[n] > longest):
        keep &= (end <= start[n]) | (start >= end[n])
        keep[n] = True
    return lattice.select(np.flatnonzero(keep))


def for_moses(system, lattice):
    """The lattice with one token on each arc, priced by the search's weights."""
    weights = [system.weights[name] for name in lattice.feature_names]
    arcs = [
        arc._replace(words=[token(arc)], cost=np.dot(arc.features, weights), features=()) for arc in lattice.list_arcs()
    ]
    return Lattice.from_arcs([""] * len(lattice.source), arcs)


def write_tables(system, lattices, folder):
    """Our phrase pairs for the paths of these lattices, with their source sides spelled in arc tokens."""
    table, nodes, others = system.decoder.table, {}, {}
    for lattice in lattices:
        arcs, reached = lattice.list_arcs(), [{(): 0} for _ in range(len(lattice.source) + 1)]
        for n, arc in enumerate(arcs):
            for tokens, node in reached[arc.start].items():
                for word in lattice.arcs["words"][n, : len(arc.words)]:
                    node = follow(table.phrases.trie, node, word) if node >= 0 else node
                if node >= 0:
                    reached[arc.end][*tokens, token(arc)] = nodes[*tokens, token(arc)] = node
            if arc.words and not table.translations(arc.words):
                others[token(arc)] = Lattice.from_arcs("x", [arc._replace(start=0, end=1, features=())], table.source)
    bounds, limit = table.phrases.bounds, system.pruning.options
    numbers = {tokens: range(bounds[node], bounds[node + 1])[:limit] for tokens, node in nodes.items()}
    lines = table_lines(table, np.array([n for some in numbers.values() for n in some]))
    with (folder / "phrase-table").open("w") as phrases, (folder / "reordering-table").open("w") as orientations:
        for source in (" ".join(map(escape, tokens)) for tokens, some in numbers.items() for _ in some):
            for file, line in zip((phrases, orientations), next(lines), strict=True):
                file.write(source + line[line.index(" |||") :])
        for source, alone in others.items():  # an arc that is no phrase gets the translation that we would give it
            found = system.search(alone, 1, explain=True)[0]
            target = " ".join(map(escape, system.target.tokenize(found.text)))
            scores = " ".join(str(math.exp(-found.features[name])) for name in COLUMNS)
            phrases.write(f"{escape(source)} ||| {target} ||| {scores}\n" if target else "")


def run_moses(moses, folder, lines, options):
    """Its output lines and CPU seconds."""
    command = [moses, "-f", folder / "moses.ini", "-v", 0, "-threads", 1, "-search-algorithm", 1, *options]
    outputs, cost = run(command, lines, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MOSES_MEMORY,) * 2))
    return outputs, cost.cpu


def report(name, outputs, pairs, seconds):
    scores = score(outputs, [pair.target for pair in pairs], "ja")
    point = len(pairs) / seconds, scores["BLEU"].value, scores["chrF"].value
    print("{:34} {:7.1f} a second  BLEU {:5.2f}  chrF {:5.2f}".format(name, *point), flush=True)
    return point


def our_curve(name, system, pairs, beams):
    list(Translator(system).translate_all(pair.source for pair in pairs))  # to have the model in memory, as Moses does
    lattices, curve = [Translator(system).lattice(pair.source) for pair in pairs], {}
    for beam in sorted(beams):
        translator, began = Translator(system).with_pruning(beam=beam), time.process_time()
        outputs = [translator.translate(pair.source) for pair in pairs]
        curve[beam] = report(f"{name}, beam {beam}", outputs, pairs, time.process_time() - began)
        began = time.process_time()
        outputs = [translator.system.search(lattice, 1, explain=False)[0].text for lattice in lattices]
        report("  the search alone", outputs, pairs, time.process_time() - began)
    return curve


def moses_curve(name, system, pairs, arguments):
    is_pivot, folder, curve = arguments.source == "vi", arguments.work / "moses", {}
    lattices = [narrowed(Translator(system).lattice(pair.source), arguments.phrase_length) for pair in pairs]
    shutil.rmtree(folder, ignore_errors=True)
    export_moses(system, folder, np.zeros(0, int), is_pivot)
    write_tables(system, lattices, folder)
    if is_pivot:
        lines, limit = (
            [to_plf(for_moses(system, one)) for one in lattices],
            ["-max-phrase-length", arguments.phrase_length],
        )
    else:
        lines, limit = [" ".join(escape(token(arc)) for arc in lattice.list_arcs()) for lattice in lattices], []
    loading = run_moses(arguments.moses, folder, [], limit)[1]
    for beam in (50, 400):
        options = [*limit, "-cube-pruning-pop-limit", beam, "-stack", beam]
        outputs, seconds = run_moses(arguments.moses, folder, lines, options)
        outputs = [system.target.join([unescape(word) for word in line.split() if word != NOTHING]) for line in outputs]
        curve[beam] = report(f"{name}, beam {beam}", outputs, pairs, seconds - loading)
    return curve


def plot(curves):
    """BLEU against sentences a second, on a log scale."""
    points = [point for curve in curves.values() for point in curve.values()]
    low, high = math.floor(min(p[1] for p in points)), math.ceil(max(p[1] for p in points))

    def place(rate, bleu):
        return round(50 + 270 * math.log10(rate / 20)), round(228 - 190 * (bleu - low) / (high - low))

    parts = ['<rect width="540" height="290" fill="white"/><path d="M50 30V250H520" fill="none" stroke="#555"/>']
    parts += [f'<text x="{place(rate, low)[0]}" y="266">{rate}</text>' for rate in (20, 50, 100, 200, 500, 1000)]
    parts += [f'<text x="34" y="{place(20, bleu)[1] + 4}">{bleu}</text>' for bleu in range(low, high + 1)]
    parts += ['<text x="285" y="284">sentences a second (labels are beams)</text><text x="34" y="18">BLEU</text>']
    for row, (name, curve) in enumerate(curves.items()):
        colour = ("#0b62a4", "#1a7a4a", "#a8480b", "#555555")[row]
        places = {beam: place(*point[:2]) for beam, point in curve.items()}
        line = " ".join(f"{x},{y}" for x, y in places.values())
        parts.append(f'<g fill="{colour}"><polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [
            f'<circle cx="{x}" cy="{y}" r="3"/><text x="{x + 14}" y="{y - 5}">{b}</text>'
            for b, (x, y) in places.items()
        ]
        parts.append(f'<text x="64" y="{44 + 16 * row}" text-anchor="start" font-weight="bold">{name}</text></g>')
    style = 'font-family="sans-serif" font-size="12" text-anchor="middle"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 540 290" {style}>\n' + "\n".join(parts) + "\n</svg>\n"


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--work", type=Path, required=True, help="where the models are kept")
    parser.add_argument("--moses", type=Path, required=True, help="the decoder's binary")
    parser.add_argument("--from", dest="source", choices=["vi", "en"], default="vi")
    parser.add_argument("--phrase-length", type=int, default=5, help="for Moses on lattices, in syllables")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    data, work = arguments.data, arguments.work
    pairs = load(data, f"{arguments.source}-ja/test.tsv", arguments.source)
    if not (work / MODEL).exists():
        train_model(data, work / MODEL, "--orders", 0)
    if arguments.source == "en":
        system = english_system(data, work, MODEL)
        rivals = {"Moses": system}
    else:
        system, paper = (
            tuned(load_system(work / MODEL), load(data, "vi-ja/dev.tsv"), work, MODEL),
            paper_system(data, work),
        )
        paper = with_cascade(paper, cascade_of(paper), margin=PAPER_MARGIN)
        rivals = {"Moses, paper lattices": paper, "Moses, our lattices": system}
    curves = {"lattice-mt": our_curve("lattice-mt", system, pairs, {10, 30, 100, system.pruning.beam, 1000})}
    if arguments.source == "vi":
        fast = with_cascade(system, cascade_of(system), **PRESETS["fast"]._asdict())
        curves["fast preset"] = our_curve("fast preset", fast, pairs, {10, 30})
    curves |= {name: moses_curve(name, rival, pairs, arguments) for name, rival in rivals.items()}
    if arguments.plot:
        arguments.plot.write_text(plot(curves))


if __name__ == "__main__":
    main()
