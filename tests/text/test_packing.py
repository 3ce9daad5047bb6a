import random
import tracemalloc

import numpy as np

from lattice_mt.compute.shards import Sharding
from lattice_mt.text import packing
from lattice_mt.text.corpus import Numbering, number_words
from lattice_mt.text.pairs import Pair, stream_pairs


def test_packed_pairs_are_the_pairs(monkeypatch):
    monkeypatch.setattr(packing, "_PAIRS_AT_ONCE", 7)
    chance = random.Random(0)
    pairs = [Pair(n, *("".join(chance.choices("aé猫🐈", k=chance.randrange(5))) for _ in "ab")) for n in range(50)]
    packed = packing.pack_pairs(pairs)
    assert packed.unpacked() == pairs and list(packed.target) == [pair.target for pair in pairs]
    assert packed.select(np.arange(50) % 3 == 0).unpacked() == pairs[::3]


def test_a_corpus_goes_to_disk_as_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "_PAIRS_AT_ONCE", 100)
    (tmp_path / "c").write_text(f"{'cat ' * 100}\t{'猫' * 200}\n" * 10_000, "utf-8")
    tracemalloc.start()
    packed = packing.pack_pairs(stream_pairs([tmp_path / "c"], "en", "ja"), Sharding(1, 1 << 20, tmp_path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(packed.lines) == 10_000 and peak < 3_000_000  # of 10 MB


def test_parts_are_numbered_as_the_whole_would_be():
    chance, numbering = random.Random(0), Numbering()
    sentences = [chance.choices("abcdefghijk", k=chance.randrange(4)) for _ in range(40)]
    for start in range(0, 40, 7):
        numbering.add_all(number_words(sentences[start : start + 7]))
    joined = numbering.finish()
    assert list(joined) == sentences and joined.words == number_words(sentences).words


def test_sentences_are_taken_in_any_order_and_number():
    sentences, numbers = [["a", "b"], [], ["c"], ["b", "a", "d"]], [3, 0, 1, 3, 2, 1]
    assert list(number_words(sentences).take(np.array(numbers))) == [sentences[n] for n in numbers]
