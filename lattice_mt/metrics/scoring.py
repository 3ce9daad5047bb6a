"""Corpus scores from 0 to 100, each with the signature that reproduces it, and a paired bootstrap.

A metric is a row of statistics for each sentence and a function of their sum, so resampling scores nothing twice.
"""

import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sacrebleu.metrics import BLEU, CHRF, TER

from lattice_mt.arguments import listed
from lattice_mt.errors import InputError
from lattice_mt.text.codes import base_code

METRICS = ("BLEU", "chrF", "BLEU2", "charBLEU", "TER", "RIBES", "METEOR")
MAX_WORDS = 500  # in a line, for the metrics that compare every word with every other


class Score(NamedTuple):
    value: float
    signature: str


class Comparison(NamedTuple):
    first: float
    second: float
    low: float  # the 95% interval of `second - first`
    high: float
    p_value: float
    signature: str


class _Measured(NamedTuple):
    rows: np.ndarray
    value_of: Callable[[np.ndarray], float]
    signature: str


def score(
    outputs: Sequence[str], references: Sequence[str], language: str, metrics: Sequence[str] = ("BLEU", "chrF")
) -> dict[str, Score]:
    """Scores untokenized text: `score(outputs, references, "ja")["BLEU"].value`."""
    measured = {name: _measure(name, outputs, references, language) for name in metrics}
    return {name: Score(value_of(rows.sum(0)), signature) for name, (rows, value_of, signature) in measured.items()}


def compare(
    first: Sequence[str],
    second: Sequence[str],
    references: Sequence[str],
    language: str,
    metrics: Sequence[str] = ("BLEU", "chrF"),
    samples: int = 1000,
    seed: int = 0,
) -> dict[str, Comparison]:
    """For each metric, two outputs' scores and how sure their difference is, by Koehn's paired bootstrap.

    The p-value is two-sided: how often chance alone gives so large a difference.
    """
    comparisons = {}
    for name in metrics:
        (ones, value_of, signature), (others, _, _) = (_measure(name, x, references, language) for x in (first, second))
        random, size = np.random.default_rng(seed), len(ones)
        draws = (np.bincount(random.integers(size, size=size), minlength=size) for _ in range(samples))
        gaps = np.array([value_of(draw @ others) - value_of(draw @ ones) for draw in draws])
        one, other = value_of(ones.sum(0)), value_of(others.sum(0))
        p_value = (1 + int(np.sum(np.abs(gaps - gaps.mean()) >= abs(other - one)))) / (samples + 1)
        low, high = np.percentile(gaps, [2.5, 97.5]).tolist()
        comparisons[name] = Comparison(one, other, low, high, p_value, f"{signature}|bs:{samples}|seed:{seed}")
    return comparisons


def _measure(name: str, outputs: Sequence[str], references: Sequence[str], language: str) -> _Measured:
    if name not in METRICS:
        raise InputError(f"no metric is called {name!r}; choose from {', '.join(METRICS)}")
    outputs, references, language = listed(outputs), listed(references), base_code(language)
    if len(outputs) != len(references) or not references:
        raise InputError(f"{len(outputs):,} outputs for {len(references):,} references; give one for each")
    outputs, references = ([_normalized(line, language) for line in lines] for lines in (outputs, references))
    bleu = partial(BLEU, tokenize={"ja": "ja-mecab", "zh": "zh"}.get(language, "13a"), force=True)
    by_characters_or_ngrams: dict[str, Callable[[], Any]] = {
        "BLEU": bleu,
        "BLEU2": partial(bleu, max_ngram_order=2),
        "charBLEU": partial(bleu, tokenize="char"),
        "chrF": CHRF,
    }
    if name in by_characters_or_ngrams:
        return _by_sacrebleu(by_characters_or_ngrams[name](), outputs, references)
    tokenizer = bleu().tokenizer
    pairs = [(tokenizer(one).split(), tokenizer(other).split()) for one, other in zip(outputs, references, strict=True)]
    for line, pair in enumerate(pairs, 1):
        if max(map(len, pair)) > MAX_WORDS:
            raise InputError(f"sentence {line} has over {MAX_WORDS} words, too many for {name}; split it")
    if name != "TER":
        return _sentence_mean(name, pairs, language, f"nrefs:1|tok:{tokenizer.signature()}")
    if language not in ("ja", "zh"):
        return _by_sacrebleu(TER(), outputs, references)
    measured = _by_sacrebleu(TER(), [" ".join(one) for one, _ in pairs], [" ".join(other) for _, other in pairs])
    return measured._replace(signature=f"{measured.signature}|pretok:{tokenizer.signature()}")


def _normalized(text: str, language: str) -> str:
    """Width variants are not errors, and nor are spaces in Japanese."""
    text = unicodedata.normalize("NFKC", text)
    return "".join(text.split()) if language == "ja" else text


def _by_sacrebleu(metric: Any, outputs: Sequence[str], references: Sequence[str]) -> _Measured:
    # These are the two methods that sacreBLEU's own significance tests are built on.
    rows = np.array(metric._extract_corpus_statistics(outputs, [references]), float)
    signature = str(metric.get_signature())
    return _Measured(rows, lambda sums: metric._compute_score_from_stats(sums.tolist()).score, signature)


def _sentence_mean(name: str, pairs: list[tuple[list[str], list[str]]], language: str, signature: str) -> _Measured:
    from lattice_mt.metrics.sentence import VERSION, meteor, ribes  # NLTK is slow to import

    if name == "RIBES":
        values = [ribes(*pair) for pair in pairs]
        signature += f"|case:mixed|alpha:0.25|beta:0.1|nltk:{VERSION}"
    else:
        values = [meteor(*pair, stems=language == "en") for pair in pairs]
        signature += f"|case:lc|stem:{'porter' if language == 'en' else 'no'}|syn:no|nltk:{VERSION}"
    rows = np.array([(value, 1.0) for value in values])
    return _Measured(rows, lambda sums: float(100 * sums[0] / sums[1]), signature)
