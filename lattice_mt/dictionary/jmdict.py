"""JMdict, the Japanese-English dictionary, as XML or in its older EDICT layout."""

import re
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

from lattice_mt.dictionary.articles import Article, Sense
from lattice_mt.errors import InputError

EDICT_LINE = re.compile(r"(\S+) (?:\[\S+\] )?/(.+)/")
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


def jmdict_articles(lines: Iterable[str], name: str) -> Iterator[Article]:
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser()
    try:
        for number, line in enumerate(lines, 1):
            parser.feed(line + "\n")
            for _, element in parser.read_events():  # type: ignore[misc]
                if isinstance(element, ElementTree.Element) and element.tag == "entry":
                    yield _article(number, element)
                    element.clear()
        parser.close()
    except ElementTree.ParseError as error:
        raise InputError("the XML is broken or cut short; get a whole copy", name, error.position[0]) from None


def edict_articles(lines: Iterable[str]) -> Iterator[Article]:
    """`word;word [reading] /(tags) gloss/gloss/`"""
    for number, line in enumerate(lines, 1):
        if entry := EDICT_LINE.fullmatch(line.strip()):
            senses = [Sense(gloss) for gloss in entry[2].split("/") if not gloss.startswith("EntL")]
            yield Article(number, entry[1].split(";")[:1], senses)
        elif line.strip():
            yield Article(number, [line], [])


def _article(line: int, entry: ElementTree.Element) -> Article:
    usually_kana = "kana alone" in (entry.findtext("sense/misc") or "")
    word = (not usually_kana and entry.findtext("k_ele/keb")) or entry.findtext("r_ele/reb") or ""
    glosses = [gloss.text or "" for gloss in entry.iter("gloss") if gloss.get(_LANGUAGE, "eng") == "eng"]
    return Article(line, [word], [Sense(gloss) for gloss in glosses])
