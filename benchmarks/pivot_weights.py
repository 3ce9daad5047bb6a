"""Tunes the weights that price arcs while a pivot lattice is built, against true pivot sentences.

It prints `LATTICE` for lattice_mt/model/weights.py. Users have no such sentences, so `train` leaves these alone.
The references are in English order, so the model must be one of `--orders 0`.

    python benchmarks/pivot_weights.py --data DIR --model vi-ja
"""

import json
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import parser_for

from lattice_mt.compute.kernels import in_threads
from lattice_mt.decode import features as search
from lattice_mt.decode.decoder import Decoder, decode
from lattice_mt.decode.options import Pruning
from lattice_mt.decode.quality import statistics
from lattice_mt.decode.tuning import Candidates, tune
from lattice_mt.fst.symbols import Symbols
from lattice_mt.lm.acceptor import LanguageModel
from lattice_mt.lm.ngrams import SPECIAL_WORDS
from lattice_mt.model.folder import open_folder
from lattice_mt.model.weights import LATTICE
from lattice_mt.phrases.table import PHRASE, PhraseTable, Trie, assemble
from lattice_mt.systems.pivot import features
from lattice_mt.systems.pivot.saving import load_cascade
from lattice_mt.text.pairs import read_pairs

# A pivot reference cannot judge arcs that skip the pivot, and has too few of the rest.
FIXED = {"direct", "quantity", "cognate", "katakana", "name", "unknown", "borrowed", "pivot_lm"}


def copying_decoder(cascade):
    """With no phrases every word is copied, so the search lists the lattice's own sentences under the pivot LM."""
    none = np.zeros(0, np.int32)
    phrases = assemble(Trie(np.zeros(1), np.zeros(1)), none, np.zeros(0, PHRASE), none, np.zeros((1, 2, 4)))
    words = Symbols([*SPECIAL_WORDS, *cascade.dictionary.words.words[: cascade.dictionary.corpus_words]])
    return Decoder(PhraseTable(Symbols(), Symbols(), phrases), LanguageModel(words, cascade.fluency.lm), none)


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--model", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=6)
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    cascade = load_cascade(open_folder(arguments.model))
    decoder, pairs = copying_decoder(cascade), read_pairs([arguments.data / "vi-ja/dev.pivot.tsv"], "vi", "en")
    free = [name for name in features.NAMES if name not in FIXED]
    columns = [search.LM, *(search.COUNT + features.NAMES.index(name) for name in free)]

    def named(vector):
        return LATTICE | dict(zip(free, (vector[1:] / vector[0]).round(2).tolist(), strict=True))

    def decode_all(vector):
        weights = named(vector)
        trial = replace(cascade, weights=weights, method=cascade.method._replace(margin=7.0))
        full = np.array([name == "lm" for name in search.NAMES] + [weights.get(name, 0) for name in features.NAMES])

        def candidates(pair):
            found = decode(decoder, trial.stages(pair.source)["fluent"], full, Pruning(2000, 40.0, 1000, 0), 60)
            outputs = [found.words(path) for path in range(len(found))]
            values = found.features[:, columns]
            values[:, 0] = (
                found.paths.costs - values[:, 1:] @ full[columns[1:]]
            )  # the LM, and the fixed weights with it
            return Candidates(values, statistics(outputs, cascade.pivot.lookup_form(pair.target)))

        return in_threads(candidates, pairs)

    best = tune(decode_all, np.array([1.0, *(LATTICE[name] for name in free)]), arguments.rounds)
    print(json.dumps(named(best.weights)))


if __name__ == "__main__":
    main()
