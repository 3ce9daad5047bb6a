"""All the tables, loaded and indexed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lattice_mt.arguments import listed
from lattice_mt.errors import InputError
from lattice_mt.storage import shipped
from lattice_mt.systems.tables.context import CONTEXT_FEATURES, Features
from lattice_mt.systems.tables.korean import Joins, read_joins
from lattice_mt.systems.tables.readings import Readings, read_readings
from lattice_mt.systems.tables.rows import Row, key_of, read_table, table_lines
from lattice_mt.systems.tables.tokens import ANALYSIS_FEATURES

# Of two rows with one score, the earlier wins.
ROW_FILES = ("particles", "predicates", "affixes", "senses", "idioms", "vocabulary", "names")


@dataclass(frozen=True, eq=False)
class Tables:
    rows: Mapping[str, Sequence[Row]]  # by key; a key's every prefix is here too, perhaps with no rows
    features: Features
    joins: Joins
    readings: Readings


def load_tables(users: Iterable[str | Path] = (), encoding: str | None = None) -> Tables:
    """Our tables, under any of the user's. Of those, a later one overrides an earlier one."""
    ours = _shipped_tables()
    known = _feature_names(ours.features)
    added = [row for path in reversed(list(listed(users))) for row in read_table(path, known, True, encoding)]
    if not added:
        return ours
    rows, features = dict(ours.rows), dict(ours.features)
    for key, found in _index_rows(added).items():
        rows[key] = [*found, *rows.get(key, ())]
    for row in added:
        features |= {key: {*row.features, *features.get(key, ())} for key in row.keys if row.features}
    return Tables(rows, features, ours.joins, ours.readings)


def _index_rows(rows: Iterable[Row]) -> dict[str, Sequence[Row]]:
    index: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        for key in row.keys:
            index[key].append(row)
    return {**{key[:end]: () for key in index for end in range(1, len(key))}, **index}


@cache
def _shipped_tables() -> Tables:
    folder = shipped("grammars/ja-ko")
    features = _read_features(folder / "features.tsv")
    known = _feature_names(features)
    rows = _index_rows(row for name in ROW_FILES for row in read_table(folder / f"{name}.tsv", known))
    return Tables(rows, features, read_joins(folder / "joins.tsv"), read_readings(folder))


def _read_features(path: Path) -> Features:
    features: dict[str, set[str]] = defaultdict(set)
    for line, cells in table_lines(path):
        if len(cells) != 2:
            raise InputError("expected features, a tab, then the words that have them", path, line)
        for word in cells[1].split():
            features[key_of(word)].update(cells[0].split())
    return dict(features)


def _feature_names(features: Features) -> frozenset[str]:
    return ANALYSIS_FEATURES.union(CONTEXT_FEATURES, *features.values())
