"""ARPA files, the text format that every language-model toolkit reads and writes."""

import math
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lattice_mt.errors import InputError
from lattice_mt.lm.ngrams import SPECIAL_WORDS, Level, NgramModel
from lattice_mt.text.files import read_lines

_PER_LOG10 = -math.log(10)
_MISSING_UNKNOWN = -100 * _PER_LOG10  # what KenLM charges when a model has no <unk>

_Listed = tuple[np.ndarray, np.ndarray, np.ndarray]  # word ids (a row for each n-gram), costs, back-off costs


def arpa_lines(model: NgramModel) -> Iterator[str]:
    """A model as the lines of an ARPA file, with their line ends."""
    yield "\\data\\\n"
    yield from (f"ngram {n}={len(level.word)}\n" for n, level in enumerate(model.levels, 1))
    texts = [""]
    for n, level in enumerate(model.levels, 1):
        yield f"\n\\{n}-grams:\n"
        parts = zip(level.prefix.tolist(), level.word.tolist(), strict=True)
        texts = [f"{texts[prefix]} {model.words[word]}" if n > 1 else model.words[word] for prefix, word in parts]
        # Adding 0.0 turns -0.0 into 0.0, which prints with no sign.
        scores, backoffs = (np.asarray(costs / _PER_LOG10 + 0.0).tolist() for costs in (level.cost, level.backoff))
        for text, score, backoff in zip(texts, scores, backoffs, strict=True):
            yield f"{score:.7g}\t{text}\t{backoff:.7g}\n" if n < len(model.levels) else f"{score:.7g}\t{text}\n"
    yield "\n\\end\\\n"


def read_arpa(path: str | Path, encoding: str | None = None) -> NgramModel:
    """The n-grams of an ARPA file. Any shorter ones that they imply and the file lacks are added."""
    words, listed = _parse(path, encoding)
    # Pruning can leave an n-gram without its prefix or suffix. Those are put back, with the cost of backing off.
    for n in range(len(listed) - 1, 0, -1):
        listed[n - 1] = _including(listed[n - 1], np.concatenate([listed[n][0][:, :-1], listed[n][0][:, 1:]]))
    listed[0] = _including(listed[0], np.arange(len(words), dtype=np.int32)[:, None])
    levels: list[Level] = []
    prefix: np.ndarray
    suffix: np.ndarray
    for n, (rows, cost, backoff) in enumerate(listed):
        if n == 0:
            prefix = suffix = np.zeros(len(rows), np.int32)
            implied = np.full(len(rows), _MISSING_UNKNOWN, np.float32)
        else:
            below = _sortable(listed[n - 1][0])
            prefix, suffix = (np.searchsorted(below, _sortable(part)) for part in (rows[:, :-1], rows[:, 1:]))
            implied = levels[-1].backoff[prefix] + levels[-1].cost[suffix]
        levels.append(Level(prefix, rows[:, -1], suffix, np.where(np.isnan(cost), implied, cost), backoff))
    return NgramModel(words, levels)


def _parse(path: str | Path, encoding: str | None) -> tuple[list[str], list[_Listed]]:
    numbers = {word: n for n, word in enumerate(SPECIAL_WORDS)}
    sections: list[tuple[array[int], array[float], array[float]]] = []
    for number, line in enumerate(read_lines(path, encoding), 1):
        fields, order = [field for field in line.replace("\t", " ").split(" ") if field], len(sections)
        if fields == [f"\\{order + 1}-grams:"]:
            sections.append((array("i"), array("f"), array("f")))
        elif fields == ["\\end\\"] and sections:
            break
        elif fields and sections:
            ids, costs, backoffs = sections[-1]
            try:
                scores = float(fields[0]), float(fields[order + 1]) if len(fields) == order + 2 else 0.0
                if len(fields) - order not in (1, 2) or not sum(scores) < math.inf:
                    raise ValueError
            except ValueError:
                cause = f"expected a log probability, {order} word(s) and perhaps a back-off weight; is this ARPA?"
                raise InputError(cause, path, number) from None
            costs.append(max(scores[0], -100) * _PER_LOG10)
            backoffs.append(max(scores[1], -100) * _PER_LOG10)
            ids.extend(numbers.setdefault(word, len(numbers)) for word in fields[1 : order + 1])
    else:
        raise InputError("no \\end\\ line; this is not an ARPA file, or it is cut short", path)
    listed = [
        (np.array(ids, np.int32).reshape(-1, n), np.array(costs, np.float32), np.array(backoffs, np.float32))
        for n, (ids, costs, backoffs) in enumerate(sections, 1)
    ]
    listed[-1] = _including(listed[-1], listed[-1][0][:0])
    return list(numbers), listed


def _including(listed: _Listed, needed: np.ndarray) -> _Listed:
    """Sorts the n-grams, and adds those of `needed` that are missing, with NaN for their cost."""
    rows = np.concatenate([listed[0], needed])
    kept = np.unique(_sortable(rows), return_index=True)[1]
    cost = np.append(listed[1], np.full(len(needed), np.nan, np.float32))
    return rows[kept], cost[kept], np.append(listed[2], np.zeros(len(needed), np.float32))[kept]


def _sortable(rows: np.ndarray) -> np.ndarray:
    """Each row as one string of big-endian bytes, which sorts as the row does."""
    return np.ascontiguousarray(rows, ">i4").view(f"S{4 * rows.shape[1]}").ravel()
