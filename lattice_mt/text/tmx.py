"""Sentence pairs as TMX 1.4, which translation memories read, and as TSV."""

import re
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape, quoteattr

from lattice_mt import __version__

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

Unit = tuple[str, str, str]  # the document's name, the source and the target


def tmx_lines(units: Iterable[Unit], source: str, target: str) -> Iterator[str]:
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


def tsv_lines(units: Iterable[Unit]) -> Iterator[str]:
    """Two columns, as `train --corpus` reads them."""
    return ("\t".join(" ".join(text.split()) for text in unit[1:]) for unit in units)
