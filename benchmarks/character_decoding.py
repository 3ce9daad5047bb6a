"""Characters a second on one thread, and memory, ours beside Moses's with the very same model and weights.

    python benchmarks/character_decoding.py --data DIR --model DIR [--moses /path/to/moses]

The model is a ja-ko one, as `documents.py --keep` leaves it. Each decoder's start-up is timed with no input, and
taken off. Moses needs a KenLM built for order 9, and is given split text and tables cut down to the test set.
"""

import tempfile
from pathlib import Path

import numpy as np
from measuring import LATTICE_MT, parser_for, run

from lattice_mt import Translator
from lattice_mt.fst.hashing import follow
from lattice_mt.phrases.table import ROOT
from lattice_mt.systems.moses import export_moses
from lattice_mt.text.escapes import escape
from lattice_mt.text.pairs import read_pairs

SEARCHES = {
    "the paper's search, stack 20": ["-search-algorithm", "0", "-stack", "20"],
    "cube pruning, 40 a stack": ["-search-algorithm", "1", "-cube-pruning-pop-limit", "40"],
}


def cost_of(command, lines):
    outputs, cost = run(command, lines)
    assert len(outputs) == len(lines)
    return cost


def pairs_used(table, sentences):
    nodes = set()
    for words in sentences:
        for start in range(len(words)):
            node = ROOT
            for word in words[start:]:
                if (node := follow(table.phrases.trie, node, table.source.ids.get(word, len(table.source)))) < 0:
                    break
                nodes.add(node)
    return np.concatenate([np.arange(*table.phrases.bounds[node : node + 2]) for node in sorted(nodes)])


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--model", type=Path, required=True)
    parser.add_argument("--moses", type=Path, help="the decoder's binary")
    arguments = parser.parse_args()
    lines = [pair.source for pair in read_pairs([arguments.data / "ja-ko/test.tsv"], "ja", "ko")]
    size = sum(map(len, lines))
    ours = [*LATTICE_MT, "translate", "--model", arguments.model, "--threads", "1"]
    start_up = min(cost_of(ours, ["あ"]).cpu for _ in range(2))  # one letter, so that the kernels are loaded
    _, seconds, megabytes = cost_of(ours, lines)
    speed = size / (seconds - start_up)
    print(f"lattice-mt: {speed:,.0f} characters a second, {megabytes:,.0f} MB, start-up {start_up:.1f} s", flush=True)
    if not arguments.moses:
        return
    system = Translator.load(arguments.model).system
    sentences = [system.source.lookup_form(line) for line in lines]
    split = [" ".join(map(escape, words)) for words in sentences]
    with tempfile.TemporaryDirectory() as folder:
        export_moses(system, folder, pairs_used(system.decoder.table, sentences))
        moses = [arguments.moses, "-f", f"{folder}/moses.ini", "-v", "0", "-threads", "1"]
        start_up = cost_of(moses, []).cpu
        for name, options in SEARCHES.items():
            theirs = size / (cost_of(moses + options, split).cpu - start_up)
            print(f"Moses, {name}: {theirs:,.0f} a second, start-up {start_up:.1f} s; ratio {speed / theirs:.1f}")


if __name__ == "__main__":
    main()
