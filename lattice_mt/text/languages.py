"""What the rest of the program needs to know about a language."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from lattice_mt.progress import log
from lattice_mt.text import english, generic, japanese, vietnamese
from lattice_mt.text.codes import base_code


class Language(NamedTuple):
    code: str
    tokenize: Callable[[str], list[str]]
    keys: Callable[[Sequence[str]], list[str]]  # each token as tables and dictionaries spell it
    join: Callable[[Sequence[str]], str]
    space: str = " "  # what goes between sentences
    split: Callable[[str], list[str]] = generic.split_sentences

    def lookup_form(self, text: str) -> list[str]:
        return self.keys(self.tokenize(text))


UNDETERMINED = "und"
_LANGUAGES = {
    "en": Language("en", english.tokenize, english.keys, english.join),
    "ja": Language("ja", japanese.tokenize, generic.keys, japanese.join, space=""),
    "vi": Language("vi", vietnamese.tokenize, vietnamese.keys, generic.join),
}
_TELLTALES = {
    "en": r"^[\0-\x7f‘’“”–—…]*$",
    "ja": "[ぁ-ヶ一-鿿]",
    "ko": "[가-힣]",
    "vi": "(?i)[àáâãèéêìíòóôõùúýăđĩũơưạ-ỹ]",
}
_BARE_VIETNAMESE = "(?i)(?:ngh?|[cgknpt]h|tr|[bcdghklmnpqrstvx])?[aeiouy]{1,3}(?:ch|n[gh]|[cmnpt])?"
_LINES_TO_JUDGE = 5


def language(code: str) -> Language:
    """The language with this code. One that we have no module for is split at spaces and punctuation."""
    known = _LANGUAGES.get(base_code(code))
    return known._replace(code=code) if known else Language(code, generic.tokenize, generic.keys, generic.join)


def tokenized(code: str) -> Language:
    """A language whose text comes and goes as tokens between spaces, a sentence to a line."""
    return Language(code, lambda text: re.findall("[^ \t]+", text), list, " ".join, split=lambda line: [line])


def seems_swapped(left: Sequence[str], right: Sequence[str], source: str, target: str) -> bool:
    """Whether two columns, by their letters, are in (target, source) order rather than (source, target)."""
    straight = share_in(left, source) + share_in(right, target)
    return share_in(left, target) + share_in(right, source) > straight + 0.2


def share_in(texts: Sequence[str], code: str) -> float:
    """Roughly how many of the texts look like the language. 0 for a language that we cannot tell by its letters."""
    sample = texts[:: len(texts) // 1000 + 1]
    if code not in _TELLTALES or not sample:
        return 0.0
    return sum(bool(re.search(_TELLTALES[code], text)) for text in sample) / len(sample)


def guess_language(texts: Sequence[str]) -> str:
    """One of the languages that can be told by their letters, or UNDETERMINED."""
    for code, least in (("ko", 0.5), ("ja", 0.5), ("en", 0.9)):
        if share_in(texts, code) > least:
            return code
    sample = texts[:: len(texts) // 1000 + 1]  # French has accents too, but not these
    vietnamese = sum(any("ạ" <= letter <= "ỹ" for letter in text) for text in sample)
    return "vi" if 5 * vietnamese > len(sample) else UNDETERMINED


def warn_if_foreign(texts: Sequence[str], code: str, what: str) -> None:
    """Warns if hardly any of the texts could be in the language."""
    sample = [text for text in texts[:: len(texts) // 200 + 1] if any(map(str.isalpha, text[:200]))]
    enough = sum(len(text[:200].encode(errors="replace")) for text in sample) >= 12  # less may be a name or a loan word
    if enough and 5 * sum(_could_be(text, code) for text in sample) < len(sample):
        log.warning("%s does not look like %s (%r); check the languages", what, code, sample[0][:30])


def watch_language(lines: Iterable[str], code: str, what: str) -> Iterator[str]:
    """`lines`, with a warning if the first few are in another language. It reads no line ahead."""
    lines, first = iter(lines), []
    for line in lines:
        first += [line] if line.strip() else []
        yield line
        if len(first) == _LINES_TO_JUDGE:
            break
    warn_if_foreign(first, code, what)
    yield from lines


def _could_be(text: str, code: str) -> bool:
    words = re.findall(r"[^\W\d_]+", text[:500])
    if code == "en":
        return 3 * sum(not word.isascii() for word in words) <= len(words)
    if code == "vi" and 2 * sum(bool(re.fullmatch(_BARE_VIETNAMESE, word)) for word in words) > len(words):
        return True  # typed without diacritics, perhaps
    return code not in _TELLTALES or bool(re.search(_TELLTALES[code], unicodedata.normalize("NFKC", text[:500])))
