"""The figures of the pivot system. `train` comes first, and leaves in --work the models that the others use.

python benchmarks/pivot.py train --data DIR --work DIR
python benchmarks/pivot.py quality --data DIR --work DIR
"""

import json
import time
import unicodedata
from dataclasses import replace
from functools import partial

import measuring
from measuring import LATTICE_MT, median_run

from lattice_mt.metrics.scoring import compare, score
from lattice_mt.model import weights
from lattice_mt.systems.loading import load_system
from lattice_mt.systems.order.stages import ordered_sentence_stages
from lattice_mt.systems.phrasal import sentence_stages
from lattice_mt.systems.translator import Translator
from lattice_mt.text import generic, vietnamese
from lattice_mt.text.languages import language
from lattice_mt.text.pairs import read_pairs
from lattice_mt.training.recipe import Recipe

DICTIONARIES = ["vnedict.txt", "ovdp/star_vietanh.ifo", "fvdp-en-vi.txt.gz", "wiktionary-vi-en.tsv"]
ENGLISH = language("en")


def dictionary_options(data):
    return [part for one in DICTIONARIES for part in ("--dict", data / "dictionaries" / one)]


def train_model(data, out, *more):
    languages, corpus = ["--from", "vi", "--via", "en", "--to", "ja"], data / "en-ja/train.tsv.gz"
    return measuring.train(*languages, "--corpus", corpus, *dictionary_options(data), "--out", out, *more)


def train_headline(data, out, *more):
    """With JMdict and Japanese news text too. It learns from no Vietnamese-Japanese pair."""
    japanese = ["--dict", data / "dictionaries/jmdict.xml.gz", "--target-text", data / "text/ja.news.txt.gz"]
    return train_model(data, out, *japanese, *more)


def load(data, name, source="vi", target="ja"):
    return read_pairs([data / name], source, target)


def mixed_dev(data):
    return load(data, "vi-ja/dev.tsv")[:600] + load(data, "vi-ja/long.dev.tsv")[:400]


def translated(system, pairs):
    return list(Translator(system).translate_all(pair.source for pair in pairs))


def figures(outputs, pairs):
    scores = score(outputs, [pair.target for pair in pairs], "ja", ["BLEU", "chrF", "RIBES"])
    return "  ".join(f"{name} {found.value:5.2f}" for name, found in scores.items())


def cascade_of(system):
    return system.stages.__self__


def with_cascade(system, cascade, **method):
    return replace(system, stages=replace(cascade, method=cascade.method._replace(**method)).stages)


def from_english(system):
    """The same phrases and language model, read from English directly."""
    table, ordering = system.decoder.table, cascade_of(system).ordering
    if ordering:
        stages = partial(ordered_sentence_stages, ordering.of_corpus(), table, weights.ORDER)
        return replace(system, source=ENGLISH, stages=stages, weights=weights.ORDERED_PHRASES)
    stages = partial(sentence_stages, ENGLISH, table.source)
    return replace(system, source=ENGLISH, stages=stages, weights=weights.PHRASES)


def tuned(system, pairs, work, name):
    """Tunes as `train --dev` does, once: the weights are kept in --work."""
    path = work / f"{name}.weights.json"
    if not path.exists():
        path.write_text(json.dumps(system.tuned(pairs, Recipe.rounds, 0, None)[0].weights))
    return replace(system, weights=json.loads(path.read_text()))


def best_system(data, work, name="vi-ja"):
    return tuned(load_system(work / name), mixed_dev(data), work, name)


def english_system(data, work, name="vi-ja"):
    return tuned(from_english(load_system(work / name)), load(data, "en-ja/dev.tsv", "en"), work, f"{name}.en")


def paper_system(data, work):
    """The paper's method on the published dictionaries alone, with weights tuned for it."""
    if not (work / "paper").exists():
        train_model(data, work / "paper", "--preset", "paper", "--no-core")
    return tuned(load_system(work / "paper"), load(data, "vi-ja/dev.tsv"), work, "paper")


def train(data, work):
    """Time and memory of training before tuning, and of one sentence from the shell."""
    print(train_headline(data, work / "vi-ja"))
    command = [*LATTICE_MT, "translate", "--model", work / "vi-ja", "Kinh tế thế giới đang khủng hoảng tài chính"]
    print("one sentence, median of five:", median_run(command))


def quality(data, work, name="vi-ja"):
    """Every test set, and the ceiling from the true English."""
    system, english = best_system(data, work, name), english_system(data, work, name)
    dev, pivots = load(data, "vi-ja/dev.tsv"), load(data, "vi-ja/dev.pivot.tsv", target="en")
    true_english = [pair._replace(source=pivot.target) for pair, pivot in zip(dev, pivots, strict=True)]
    for title, one, pairs in [
        ("en-ja/test.tsv", english, load(data, "en-ja/test.tsv", "en")),
        ("news.tsv from English", english, load(data, "news.tsv", "en")),
        ("vi-ja/dev.tsv from the true English", english, true_english),
        ("vi-ja/dev.tsv", system, dev),
        ("vi-ja/test.tsv", system, load(data, "vi-ja/test.tsv")),
        ("vi-ja/test.tsv, default weights", load_system(work / name), load(data, "vi-ja/test.tsv")),
        ("news.tsv", system, news := load(data, "news.tsv")),
    ]:
        print(f"{title:40}", figures(outputs := translated(one, pairs), pairs), flush=True)
    clean = sum(not leftovers(pair.source, output) for pair, output in zip(news, outputs, strict=True))
    print(f"news lines with no Vietnamese word left, names aside: {100 * clean / len(news):.1f}%")


def leftovers(source, output):
    """Source syllables in the output. One that the source capitalizes, past its first word, counts as a name."""
    tokens = vietnamese.tokenize(source)
    words = {token for n, token in enumerate(tokens) if vietnamese.is_syllable(token) and (n == 0 or token.islower())}
    latin = "".join(c if unicodedata.name(c, "").startswith("LATIN") else " " for c in output)
    return words.intersection(generic.tokenize(latin))


def paper(data, work):
    """The paper's Table 3 on the test set, and a paired bootstrap of our method against the paper's."""
    system, test = paper_system(data, work), load(data, "vi-ja/test.tsv")
    cascade, references = cascade_of(system), [pair.target for pair in test]
    for length, function_words in [(1, False), *((n, both) for n in (2, 3, 4, 5) for both in (False, True))]:
        one = with_cascade(system, cascade, path_length=length, function_words=function_words)
        stages = [one.stages(pair.source) for pair in test]
        added = sum(len(stage.get("expanded", stage["dictionary"])) - len(stage["dictionary"]) for stage in stages)
        title = "plain" if length == 1 else f"N={length}, " + ("with function words" if function_words else "reordered")
        print(f"{title:28}", figures(translated(one, test), test), f" {added:,} arcs added", flush=True)
    outputs = translated(system, test), translated(best_system(data, work), test)
    for name, found in compare(*outputs, references, "ja").items():
        print("{}: the paper's {:.2f}, ours {:.2f}; 95% of gains in {:.2f} to {:.2f}; p = {:.3f}".format(name, *found))


def ablation(data, work):
    """What dev loses when one idea is taken out, with the weights left as they are."""
    system, dev = best_system(data, work), load(data, "vi-ja/dev.tsv")
    cascade = cascade_of(system)
    plain = [pair._replace(source=generic.without_diacritics(pair.source).replace("Đ", "D")) for pair in dev]
    unweighted = dict.fromkeys(("gloss", "gloss_inverse", "disagreement"), 0.0)
    flat = replace(cascade, weights=cascade.weights | unweighted)

    def with_ordering(**changes):
        return with_cascade(system, replace(cascade, ordering=replace(cascade.ordering, **changes)))

    trials = {
        "everything": system,
        "no gloss weights": replace(system, stages=flat.stages, weights=system.weights | unweighted),
        "no pivot language model": with_cascade(system, cascade, fluency_beam=0),
        "one order only": with_ordering(count=1),
        "no conjugation": with_ordering(conjugator=None),
        "the segmenter's words only": with_cascade(system, cascade, split_words=False),
        "no bridges": with_cascade(system, cascade, bridges=False),
        "no respelling": with_cascade(system, cascade, respell=False),
        "no negation feature": replace(system, weights=system.weights | {"negation": 0.0}),
        "no support feature": replace(system, weights=system.weights | {"support": 0.0}),
    }
    for name, one in trials.items():
        print(f"{name:36}", figures(translated(one, dev), dev), flush=True)
    for name in ("everything", "no respelling"):
        print(f"{'no diacritics, ' + name:36}", figures(translated(trials[name], plain), plain), flush=True)


def losses(data, work):
    """Where dev's loss lies: in the search, or in the model."""
    translator, dev = Translator(best_system(data, work)), load(data, "vi-ja/dev.tsv")
    wide, errors, oracle = translator.with_pruning(beam=5000), 0, []
    for pair in dev:
        found = translator.nbest(pair.source, 100, explain=False)
        errors += wide.nbest(pair.source, 1, explain=False)[0].cost < found[0].cost - 0.01
        oracle.append(max((one.text for one in found), key=partial(overlap, pair.target)))
    print(f"sentences for which a beam of 5,000 finds a cheaper path: {100 * errors / len(dev):.1f}%")
    print("the closest of the 100 best:", figures(oracle, dev))


def overlap(one, other):
    pairs = [{text[at : at + 2] for at in range(len(text))} for text in (one, other)]
    return len(pairs[0] & pairs[1]) / max(len(pairs[0] | pairs[1]), 1)


def speed(data, work):
    """Sentences a second, lattice building included: by threads, and by sentence length."""
    translator, test = Translator(best_system(data, work)), [pair.source for pair in load(data, "vi-ja/test.tsv")]

    def rate(lines, threads):
        began = time.perf_counter()
        list(translator.translate_all(lines, threads))
        return len(lines) / (time.perf_counter() - began)

    rate(test, 1)
    one, two = map(max, zip(*((rate(2 * test, 1), rate(2 * test, 2)) for _ in range(3)), strict=True))
    print(f"one thread {one:.0f} a second, two threads {two:.0f}: {two / one:.2f} times")
    words = [word for line in test for word in line.lower().split() if word.isalpha()]
    for size in (10, 25, 50, 100, 300):
        lines = [" ".join(words[at : at + size]) for at in range(0, 2100, size)]
        print(f"{size} words: {1000 / size / max(rate(lines, 1) for _ in range(2)):.2f} ms a word")


if __name__ == "__main__":
    measuring.run_jobs(__doc__, [train, quality, paper, ablation, losses, speed])
