"""Reads a dictionary in any format and either direction, as clean entries."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from lattice_mt.dictionary.articles import Article, fvdp_articles, table_articles, vnedict_articles
from lattice_mt.dictionary.glosses import clean_gloss, part_of_speech
from lattice_mt.dictionary.jmdict import EDICT_LINE, edict_articles, jmdict_articles
from lattice_mt.dictionary.stardict import is_stardict, stardict_articles
from lattice_mt.errors import InputError
from lattice_mt.storage import shipped
from lattice_mt.text.codes import pair_name, without_region
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import seems_swapped, share_in, warn_if_foreign
from lattice_mt.text.tables import split_rows

_ASIDE = re.compile(r"\([^()]*\)")
_HAN = re.compile("[㐀-鿿\U00020000-\U0003ffff]")
_NOT_ENGLISH = re.compile("(?i)[ăđơưạ-ỹàìòùáíóúýâêôãõĩũ㐀-鿿]")


class Entry(NamedTuple):
    headword: str
    gloss: str  # empty if the headword may be dropped
    rank: int  # its place in the published entry, from 0
    pos: str
    line: int
    probability: float | None = None


@dataclass
class Dictionary:
    path: Path
    format: str
    languages: tuple[str, str]  # of the entries' headwords and glosses
    inverted: bool = False  # whether it was published in the other direction
    is_core: bool = False
    entries: list[Entry] = field(default_factory=list)
    read: int = 0  # articles that gave an entry
    skipped: int = 0

    def leads_from(self, code: str) -> bool:
        """Whether its headwords were read as this language. Two regions of one language are different sides."""
        return self.languages[0] == code

    def leads_to(self, code: str) -> bool:
        """The same for its glosses."""
        return self.languages[1] == code

    def summary(self) -> str:
        layout = f"{self.format}, {'→'.join(self.languages)}" + (", inverted" if self.inverted else "")
        return f"{layout}: {self.read:,} entries read, {self.skipped:,} skipped, {len(self.entries):,} glosses"


def read_dictionary(
    path: str | Path, source: str, target: str, encoding: str | None = None, others: Sequence[tuple[str, str]] = ()
) -> Dictionary:
    """Entries from `source` to `target`, or for one of the `others` if the text is plainly in those languages.

    The format and the direction are detected.
    """
    path = Path(path)
    layout, articles = _read_articles(path, [(source, target), *others], encoding)
    whole = [article for article in articles if article.senses]
    headwords, glosses = [one.headwords[0] for one in whole], [one.senses[0].raw for one in whole]

    if len(glosses) > 1 and all(len(gloss.split()) == 1 and part_of_speech(gloss) for gloss in glosses[1:]):
        cause = f"the second column holds parts of speech; is this a {source}-{target} dictionary, with its glosses?"
        raise InputError(cause, path)

    def fit(pair: tuple[str, str]) -> float:
        head_start = 0.3 * (pair == (source, target))
        shares = (share_in(headwords, one) + share_in(glosses, other) for one, other in (pair, pair[::-1]))
        return head_start + max(shares)

    source, target = max([(source, target), *others], key=fit)
    dictionary = Dictionary(path, layout, (source, target), seems_swapped(headwords, glosses, source, target))
    as_published = (target, source) if dictionary.inverted else (source, target)
    for texts, code in zip((headwords, glosses), as_published, strict=True):
        warn_if_foreign(texts, code, f"{path}: the {code} side")
    ranks: Counter[str] = Counter()  # a headword may have several rows
    language, gloss_language = map(without_region, as_published)
    for article in articles:
        entries = list(_entries(article, language, gloss_language, ranks))
        if dictionary.inverted:
            entries = [Entry(entry.gloss, entry.headword, *entry[2:]) for entry in entries if entry.gloss]
        dictionary.entries += entries
        dictionary.read += bool(entries)
        dictionary.skipped += not entries
    if not dictionary.entries:
        raise InputError("no entries found; expected `headword TAB gloss` lines, VNEDICT, FVDP or StarDict", path)
    return dictionary


def read_core(source: str, pivot: str) -> Dictionary | None:
    """Our own dictionary of the commonest words, if we have one for these languages."""
    path = shipped(f"data/core-{pair_name(source, pivot)}.tsv")
    return replace(read_dictionary(path, source, pivot), is_core=True) if path.exists() else None


def _read_articles(path: Path, pairs: list[tuple[str, str]], encoding: str | None) -> tuple[str, list[Article]]:
    if is_stardict(path):
        return "StarDict", list(stardict_articles(path))
    lines = list(read_lines(path, encoding, [code for pair in pairs for code in pair]))
    sample = [line for line in lines[:500] if line.strip() and not line.startswith("#")]
    untabbed = [line for line in sample if "\t" not in line]
    if any("JMdict" in line and line.startswith("<") for line in untabbed):
        return "JMdict", list(jmdict_articles(lines, str(path)))
    if 2 * sum(bool(EDICT_LINE.fullmatch(line)) and " : " not in line for line in untabbed) > len(sample):
        return "EDICT", list(edict_articles(lines))
    if any(re.match(r"[^#]+#[^#]*#[^#]*#[*@-]", line) for line in untabbed):
        return "FVDP", list(fvdp_articles(lines))
    if 2 * sum(" : " in line for line in untabbed) >= max(len(sample), 1):
        return "VNEDICT", list(vnedict_articles(lines))
    return "TSV", list(table_articles(split_rows(lines, str(path)), pairs, str(path)))


def _entries(article: Article, language: str, gloss_language: str, ranks: Counter[str]) -> Iterable[Entry]:
    headwords = [" ".join(_ASIDE.sub(" ", word).split()) for word in article.headwords]
    if language == "vi":  # Wiktionary also lists words in Chinese characters, which nobody types
        headwords = [word for word in headwords if not _HAN.search(word)] if not _HAN.search(headwords[0]) else []
    headwords = [word for word in dict.fromkeys(headwords) if word and "~" not in word]
    if not headwords:
        return
    seen = set()
    for sense in article.senses:
        for gloss in clean_gloss(sense.raw, gloss_language, sense.pos):
            if gloss in seen or (gloss_language == "en" and language == "vi" and _NOT_ENGLISH.search(gloss.text)):
                continue
            seen.add(gloss)
            rank = ranks[headwords[0]]
            ranks[headwords[0]] += 1
            for n, word in enumerate(headwords):  # another spelling is less sure to mean the same
                yield Entry(word, gloss.text, rank + 2 * (n > 0), gloss.pos, article.line, sense.probability)
