"""The figures of word order. `pivot.py train` comes first, with the same --work.

python benchmarks/order.py tau --data DIR --work DIR
"""

import json
import re
import unicodedata
from collections import Counter
from dataclasses import replace
from itertools import combinations
from statistics import fmean

import measuring
import pivot
from measuring import LATTICE_MT, run

from lattice_mt.fst.lattice import Kind
from lattice_mt.syntax.order_rules import read_order, shipped_order
from lattice_mt.syntax.ordering import best_order
from lattice_mt.syntax.parser import load_parser, shipped_parser
from lattice_mt.syntax.sentences import word_keys
from lattice_mt.systems.loading import load_system
from lattice_mt.systems.order.orderer import Orderer
from lattice_mt.systems.order.words import text_of

# A part of a translation that is safe to look for: a long enough run of one script, or a kanji with its okurigana.
_TELLING = re.compile(r"[一-鿿ァ-ヶー]{2,}|[A-Za-z]{3,}|\d{2,}|[一-鿿][ぁ-ん]")


def links(lattice, reference, table):
    """Pairs of a source token and a place in the reference, where a word has a translation that occurs just once."""
    reference, found = unicodedata.normalize("NFKC", reference), {}
    for arc in sorted((arc for arc in lattice.list_arcs() if arc.words), key=lambda arc: arc.cost):
        is_copied = arc.kind in (Kind.UNKNOWN, Kind.TARGET)
        translations = arc.words if is_copied else map("".join, table.translations(list(arc.words), 6))
        for part in filter(None, map(_TELLING.search, translations)):
            if reference.count(part[0]) == 1:
                found.setdefault((arc.start, arc.end), reference.index(part[0]))
    linked, used = [], set()
    for start, end in sorted(found, key=lambda span: span[0] - span[1]):
        if used.isdisjoint(range(start, end)):
            used.update(range(start, end))
            linked.append((start, found[start, end]))
    places = Counter(place for _, place in linked)
    return [(token, place) for token, place in linked if places[place] == 1]


def kendall(ranks, linked):
    pairs = combinations(linked, 2)
    return fmean(1 if (ranks[one] < ranks[other]) == (here < there) else -1 for (one, here), (other, there) in pairs)


def ranks_of(orderer, lattice):
    """Each token's place in the best order."""
    text = text_of(lattice, orderer.language, bool(orderer.grammar.phrases))
    parse = orderer.parses(text, 1)[0]
    steps = best_order(orderer.grammar, parse, word_keys(parse, text.keys))
    tokens = (token for step in steps if not step.is_added for token in range(*parse.spans[step.word]))
    return {token: rank for rank, token in enumerate(tokens)}


def tau(data, work):
    """Kendall's τ between our Vietnamese order and the references'. It reads the shipped grammar, not the model's."""
    system = load_system(work / "vi-ja")
    grammar = read_order(shipped_order(system.source, system.target), system.source)
    orderers = {
        "the trained parser": Orderer(system.source, replace(grammar, phrases=None), load_parser(shipped_parser("vi"))),
        "the rules": Orderer(system.source, grammar, None),
    }
    for name in ("vi-ja/long.dev.tsv", "vi-ja/dev.tsv"):
        lattices = ((system.stages(pair.source)["dictionary"], pair.target) for pair in pivot.load(data, name))
        rows = [(lattice, links(lattice, target, system.decoder.table)) for lattice, target in lattices]
        rows = [(lattice, linked) for lattice, linked in rows if len(linked) > 1]
        print(f"{name}: {len(rows)} sentences, with {fmean(len(linked) for _, linked in rows):.1f} links each")
        print(f"  {'as written':20}{fmean(kendall(range(len(one.source)), linked) for one, linked in rows):.3f}")
        for title, orderer in orderers.items():
            print(f"  {title:20}{fmean(kendall(ranks_of(orderer, one), linked) for one, linked in rows):.3f}")


def parsers(data, work):
    """Each shipped parser on its test trees."""
    for code in ("en", "vi"):
        print(code, *run([*LATTICE_MT, "parse", "--from", code, "--test", data / f"trees/{code}.test.conllu.gz"])[0])


def unordered(data, work):
    """The cost of training and the quality of the same recipe with `--orders 0`, whose search reorders."""
    print(pivot.train_headline(data, work / "unordered", "--orders", 0))
    pivot.quality(data, work, "unordered")


def weights(data, work):
    """The tuned weights, from which ORDERED_PIVOT and ORDERED_PHRASES in lattice_mt/model/weights.py are taken."""
    for system in (pivot.best_system(data, work), pivot.english_system(data, work)):
        print(json.dumps({name: round(value, 2) for name, value in system.weights.items()}))


if __name__ == "__main__":
    measuring.run_jobs(__doc__, [tau, parsers, unordered, weights])
