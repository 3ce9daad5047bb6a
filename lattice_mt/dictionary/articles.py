"""The layouts of published dictionaries. Each reader gives articles: headwords and their senses."""

import html
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lattice_mt.dictionary.glosses import part_of_speech
from lattice_mt.errors import InputError
from lattice_mt.text.tables import Row, header_columns

_HTML_TAG = re.compile(r"</?(?:i|b|br|ol|ul|li|p|div|span|font|em|a)\b[^<>]*>")


class Sense(NamedTuple):
    raw: str
    pos: str = ""
    probability: float | None = None


class Article(NamedTuple):
    """A line that could not be understood is an article with no senses."""

    line: int
    headwords: Sequence[str]  # the usual spelling first
    senses: Sequence[Sense]


def vnedict_articles(lines: Iterable[str]) -> Iterator[Article]:
    """`headword : glosses`"""
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.startswith("#"):
            headword, colon, glosses = line.partition(" : " if " : " in line else ":")
            yield Article(number, [headword], [Sense(glosses)] if colon else [])


def fvdp_articles(lines: Iterable[str]) -> Iterator[Article]:
    """`headword##[sound]#* part of speech|- gloss|=example|+ its translation`, between a header and an index."""
    for number, line in enumerate(lines, 1):
        fields = line.split("#", 3)
        if len(fields) == 4:
            yield parse_article(number, fields[:1], fields[3].replace("|+", "+").replace("|", "\n"))
        elif line.strip() and not re.fullmatch(r"(?:name|Index|IndexSize) *=.*|.*#\d+\s*", line):
            yield Article(number, [line], [])


def table_articles(rows: Iterable[Row], pairs: Sequence[tuple[str, str]], name: str) -> Iterator[Article]:
    """`headword TAB glosses`, then perhaps a part of speech or a probability. A header may name the columns."""
    columns: dict[str, int] = {}
    for line, cells in rows:
        if not any(cells) or cells[0].startswith("# "):
            continue
        if not columns and any(cells[1:]):
            header = next(filter(None, (header_columns(cells, *pair) for pair in pairs)), None)
            columns = _find_columns(cells, header)
            if header:
                continue
        named = {title: cells[at] for title, at in columns.items() if at < len(cells)}
        article = parse_article(line, named.get("headword", "").split("|"), named.get("gloss", ""))
        pos = part_of_speech(unicodedata.normalize("NFKC", named.get("pos", "")))
        probability = _probability(named.get("probability"), name, line)
        yield article._replace(senses=[Sense(sense.raw, sense.pos or pos, probability) for sense in article.senses])


def parse_article(line: int, headwords: Sequence[str], body: str) -> Article:
    """The body of an entry: HTML, the line marks of the Free Vietnamese Dictionary Project, or plain glosses."""
    if _HTML_TAG.search(body):
        body = re.sub(r"<i>([\w ]+)</i>\s*(?=<br|<ol)", r"\n*\1\n", body)
        body = html.unescape(_HTML_TAG.sub("", re.sub("<(?:li|br|p|div)\\b[^<>]*>", "\n- ", body)))
    senses, pos, in_idiom = [], "", False
    for row in body.replace("\\n", "\n").split("\n"):
        row = row.strip()
        if row.startswith(("*", "@")):
            pos, in_idiom = part_of_speech(row) if row[0] == "*" else "", False
        elif row.startswith("!"):  # the glosses that follow are for an idiom, not for the headword
            in_idiom = True
        elif row.strip("- ") and not (in_idiom or row.startswith("=")):  # that marks an example
            senses.append(Sense(row.removeprefix("-"), pos))
    return Article(line, headwords, senses)


def _find_columns(cells: list[str], header: tuple[int, int] | None) -> dict[str, int]:
    if header:
        titles = {cell.lower(): at for at, cell in enumerate(cells)}
        extras: dict[str, int] = {title: titles[title] for title in ("pos", "probability") if title in titles}
        return {"headword": header[0], "gloss": header[1], **extras}
    columns = {"headword": 0, "gloss": 1}
    if len(cells) > 2:
        if re.fullmatch(r"[01]?[.,]\d+(e-\d+)?|1", cells[2]):
            return columns | {"probability": 2}
        if part_of_speech(cells[1]) and not part_of_speech(cells[2]):
            return {"headword": 0, "pos": 1, "gloss": 2}
    return columns | {"pos": 2}


def _probability(cell: str | None, name: str, line: int) -> float | None:
    if not cell:
        return None
    try:
        if 0 <= (value := float(cell.replace(",", "."))) <= 1:
            return value
    except ValueError:
        pass
    raise InputError(f"{cell!r} is not a probability; give a number from 0 to 1, or leave it out", name, line)
