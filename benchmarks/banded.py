"""Speed of banded EM, beside its numpy reference.

    python benchmarks/banded.py --data DIR

DIR holds ja-ko/train.docs.jsonl.gz. It is timed as training reads it, with each Latin word one token, and again with
every character a token of its own.
"""

import numpy as np
from measuring import parser_for, timed

from lattice_mt.align.documents.banded import BAND_POWER, ITERATIONS, expect, expect_plainly, fold, train_both
from lattice_mt.align.documents.pairing import directions, straight_bands
from lattice_mt.text import characters
from lattice_mt.text.corpus import number_words
from lattice_mt.text.documents import read_documents


def main():
    parser = parser_for(__doc__)
    documents = read_documents([parser.parse_args().data / "ja-ko/train.docs.jsonl.gz"], "ja", "ko")
    for name, split in (("every character", list), ("as in training", characters.symbols)):
        source, target = (number_words(split(document[side]) for document in documents) for side in (1, 2))
        both = directions((fold(source), fold(target)), straight_bands(source, target, BAND_POWER))
        trained = train_both(both, iterations=1)  # so that compiling is not timed
        _, wall, cpu = timed(train_both, both)
        cells = ITERATIONS * sum(one.band.cells for one in both)
        print(f"{name}: {len(source.ids):,} and {len(target.ids):,} tokens, {cells / 1e6:,.0f}M band cells in all")
        print(f"  both ways: {wall:.1f} s, CPU {cpu:.1f} s, {cells / wall / 1e6:.0f}M cells a second")
    table = trained[0].table
    fast, slow = (timed(step, both[0], table, np.zeros(table.shape))[2] for step in (expect, expect_plainly))
    print(f"one E-step on one core: CPU {fast:.2f} s, numpy {slow:.2f} s, ratio {slow / fast:.1f}")


if __name__ == "__main__":
    main()
