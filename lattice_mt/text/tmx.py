"""Sentence pairs as TMX 1.4, which translation memories read and write."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from lattice_mt import __version__
from lattice_mt.errors import InputError
from lattice_mt.text.codes import normal_code, without_region

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MARKUP = ("bpt", "ept", "it", "ph", "ut")  # these hold the original file's formatting, not its text

Unit = tuple[str, str, str]  # the document's name, the source and the target


def tmx_lines(units: Iterable[Unit], source: str, target: str) -> Iterator[str]:
    """The lines of a TMX file of these units, in the languages `source` and `target`."""
    codes = [quoteattr(code.replace("_", "-")) for code in (source, target)]
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<tmx version="1.4">'
    yield (
        f'  <header creationtool="lattice-mt" creationtoolversion="{__version__}" segtype="sentence" '
        f'o-tmf="lattice-mt" adminlang="en" srclang={codes[0]} datatype="plaintext"/>'
    )
    yield "  <body>"
    for unit in units:
        name, *texts = (escape(_NOT_XML.sub("", text)) for text in unit)
        yield f'    <tu>\n      <prop type="x-document">{name}</prop>'
        for code, text in zip(codes, texts, strict=True):
            yield f"      <tuv xml:lang={code}><seg>{text}</seg></tuv>"
        yield "    </tu>"
    yield "  </body>\n</tmx>"


def tmx_rows(lines: Iterable[str], name: str, languages: Sequence[str] = ()) -> Iterator[tuple[int, list[str]]]:
    """A header of language codes, then the line and the texts of each unit. `en` also finds `en-US`."""
    memory = _Memory(name)
    try:
        for line in lines:
            memory.parser.Parse(line + "\n")
        memory.parser.Parse("", True)
    except expat.ExpatError as error:
        raise InputError(f"broken XML ({expat.ErrorString(error.code)}); export it again", name, error.lineno) from None
    found = list(dict.fromkeys(code for _, texts in memory.units for code in texts))
    found.sort(key=lambda code: _base(code) != _base(memory.source))
    header = list(languages or dict.fromkeys(map(_base, found)))
    columns = []
    for language in header:
        exact = [code for code in found if code == normal_code(language) != _base(language)]
        columns.append(exact or [code for code in found if _base(code) == _base(language)])
        if not columns[-1]:
            cause = f"no {language} text here (it has {', '.join(found[:10]) or 'none'}); check --from and --to"
            raise InputError(cause, name)
    yield 1, header
    for number, texts in memory.units:
        yield number, [next((texts[code] for code in codes if code in texts), "") for codes in columns]


class _Memory:
    """Collects units as expat reports their elements."""

    def __init__(self, name: str) -> None:
        self.name, self.source, self.language = name, "", ""
        self.units: list[tuple[int, dict[str, str]]] = []
        self.pieces: list[str] = []
        self.in_text = [False]  # for each open element
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._open, self._close
        self.parser.CharacterDataHandler = self._text
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entity

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self.in_text.append(tag == "seg" or (self.in_text[-1] and tag not in _MARKUP))
        if tag == "header":
            self.source = attributes.get("srclang", "")
        elif tag == "tu":
            self.units.append((self.parser.CurrentLineNumber, {}))
        elif tag == "tuv":
            self.language, self.pieces = normal_code(attributes.get("xml:lang") or attributes.get("lang", "")), []

    def _close(self, tag: str) -> None:
        self.in_text.pop()
        if tag == "tuv" and self.units and self.language:
            text = re.sub("[ \t\r\n]+", " ", "".join(self.pieces)).strip()
            self.units[-1][1].setdefault(self.language, unicodedata.normalize("NFC", text))

    def _text(self, text: str) -> None:
        if self.in_text[-1]:
            self.pieces.append(text)

    def _refuse_entity(self, entity: str, *_: object) -> None:
        cause = f"TMX has no entities of its own, such as &{entity[:30]};, so write the text itself"
        raise InputError(cause, self.name, self.parser.CurrentLineNumber)


def _base(code: str) -> str:
    return without_region(normal_code(code))
