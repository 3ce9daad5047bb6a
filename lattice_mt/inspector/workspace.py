"""All that one server shows. Its files are read before it starts, and a request can only choose among them by name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

from lattice_mt.align.annotated import AnnotatedCorpus
from lattice_mt.dictionary.glossary import Edit
from lattice_mt.errors import InputError
from lattice_mt.inspector.sandbox import Sandbox
from lattice_mt.model.folder import Folder
from lattice_mt.systems.translator import Translator
from lattice_mt.text.documents import Document

T = TypeVar("T")

EXAMPLES = {
    "vi": "Hôm qua tôi đã mua một quyển sách mới.",
    "ja": "私は昨日、友達と図書館に行きました。",
    "ko": "저는 어제 친구와 도서관에 갔습니다.",
    "en": "I bought a new book yesterday.",
}
FIRST_GRAMMAR = """\
# English plurals. Change a rule, and its examples run again.

Vowel = chars("aeiou");
Sibilant = chars("sxz") | "ch" | "sh";
Noun = ("a".."z")+ (<singular> | <plural>);

Suffix = <plural> -> "+s", <singular> -> 0;
YToI = "y" -> "ie" || (. - Vowel) _ "+s";
InsertE = 0 -> "e" || Sibilant "+" _ "s";
Join = "+" -> 0;

Plural = Noun .o. Suffix .o. YToI .o. InsertE .o. Join;

test "fox<plural>" -> "foxes";
test "city<plural>" -> "cities";
test "day<plural>" -> "days";
test "cat<plural>" <- "cats";
"""


class GrammarFile(NamedTuple):
    text: str
    path: Path | None  # its imports must lie in this file's folder; with None, it can have none


@dataclass(frozen=True)
class Workspace:
    translators: Mapping[str, Translator] = field(default_factory=dict)
    glossary: Sequence[Edit] = ()  # the first translator's changes, to begin with
    grammars: Mapping[str, GrammarFile] = field(default_factory=dict)
    corpus: AnnotatedCorpus | None = None
    runs: Mapping[str, Folder] = field(default_factory=dict)  # the models that kept a record of their training
    documents: Sequence[Document] = ()
    sandbox: Sandbox = field(default_factory=Sandbox)
    start: str = "translate"  # the view that the page opens at


def named(choices: Mapping[str, T], name: str, what: str) -> T:
    """With no name, the first."""
    if not choices:
        raise InputError(f"this server has no {what}; see `lattice-mt serve --help`")
    if name and name not in choices:
        raise InputError(f"this server has no {what} called {name[:80]!r}; choose from {', '.join(choices)}")
    return choices[name or next(iter(choices))]
