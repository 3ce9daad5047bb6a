"""What the rest of the program needs to know about a language."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import regex

from lattice_mt.progress import log
from lattice_mt.storage import shipped
from lattice_mt.text import english, generic, japanese, japanese_predicates, segmenter, vietnamese
from lattice_mt.text.codes import base_code, without_region
from lattice_mt.text.files import read_lines


class Language(NamedTuple):
    """All that a cascade or a training step may ask about a language. None of them looks at its code."""

    code: str  # as the user gave it, perhaps with a region
    tokenize: Callable[[str], list[str]] = generic.tokenize
    keys: Callable[[Sequence[str]], list[str]] = generic.keys  # each token as tables and dictionaries spell it
    join: Callable[[Sequence[str]], str] = generic.join
    space: str = " "  # what goes between sentences
    split: Callable[[str], list[str]] = generic.split_sentences
    clause_marks: frozenset[str] = generic.CLAUSE_MARKS  # the tokens after which a clause opens
    pauses: Sequence[str] = generic.PAUSES  # where to cut a sentence that is too long, the best place first
    sentence_case: Callable[[Sequence[str]], list[str]] = list  # the tokens with only the capitals that mean something
    word_starts: Callable[[Sequence[str]], list[bool]] = generic.word_starts  # the segmenter: which tokens begin a word
    tag: Callable[[Sequence[Sequence[str]]], list[dict[str, float]]] = generic.tag  # each word's likely universal tags
    unspaced_script: regex.Pattern | None = None  # the letters that are written with no space between words
    optional_diacritics: bool = False  # whether people often type it without them
    morphology: str | None = None  # the shipped grammar that inflects its lemmas, as grammar/inflection.py asks
    dictionary_form: Callable[[str, bool], str | None] | None = None  # of a predicate, as the morphology takes it
    rewordings: Callable[[str, bool], list[generic.Rewording]] | None = None  # that make a text polite, or plain

    @property
    def base(self) -> str:
        """The code without its region."""
        return without_region(self.code)

    def lookup_form(self, text: str) -> list[str]:
        """The keys of a text's tokens."""
        return self.keys(self.tokenize(text))

    def split_unspaced(self, word: str) -> list[str]:
        """The tokens of a word that is copied to the output. One in any other script stays whole."""
        return self.tokenize(word) if self.unspaced_script and self.unspaced_script.search(word) else [word]

    def negations(self) -> list[str]:
        """The tokens that make a phrase negative."""
        return _words_of(self.base, "grammars/negations.txt")

    def passives(self) -> list[str]:
        """The tokens that make a phrase passive, once its corpus is in order."""
        return _words_of(self.base, "grammars/passives.txt")

    def function_words(self) -> dict[str, bool]:
        """Each word that a lattice in this language may gain, and whether the phrase index may add it."""
        rows = _word_list(f"grammars/pivot/{self.base}.function-words.txt")
        return {word: "phrase" in marks for word, *marks in rows}


UNDETERMINED = "und"
_LANGUAGES = {
    "en": Language("en", english.tokenize, english.keys, english.join, morphology="english"),
    "ja": Language(
        "ja",
        japanese.tokenize,
        join=japanese.join,
        space="",
        unspaced_script=japanese.SCRIPT,
        morphology="japanese",
        dictionary_form=japanese_predicates.dictionary_form,
        rewordings=japanese_predicates.rewordings,
    ),
    "vi": Language(
        "vi",
        vietnamese.tokenize,
        vietnamese.keys,
        sentence_case=vietnamese.in_sentence_case,
        word_starts=segmenter.word_starts,
        tag=segmenter.tag,
        optional_diacritics=True,
    ),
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
    return _LANGUAGES.get(base_code(code), Language(code))._replace(code=code)


def tokenized(code: str) -> Language:
    """A language whose text comes and goes as tokens between spaces, a sentence to a line."""
    return Language(code, lambda text: re.findall("[^ \t]+", text), list, " ".join, split=lambda line: [line])


def seems_swapped(left: Sequence[str], right: Sequence[str], source: str, target: str) -> bool:
    """Whether two columns, by their letters, are in (target, source) order rather than (source, target)."""
    straight = share_in(left, source) + share_in(right, target)
    return share_in(left, target) + share_in(right, source) > straight + 0.2


def share_in(texts: Sequence[str], code: str) -> float:
    """Roughly how many of the texts look like the language. 0 for a language that we cannot tell by its letters."""
    sample, telltale = texts[:: len(texts) // 1000 + 1], _TELLTALES.get(without_region(code))
    if not (telltale and sample):
        return 0.0
    return sum(bool(re.search(telltale, text)) for text in sample) / len(sample)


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
    if enough and 5 * sum(_could_be(text, without_region(code)) for text in sample) < len(sample):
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


def _words_of(base: str, name: str) -> list[str]:
    """One language's, from a shipped file whose lines begin with a language code."""
    return [word for code, *words in _word_list(name) if code == base for word in words]


def _word_list(name: str) -> list[list[str]]:
    """The words on each line of a shipped file, without comments. A language may well have no such file."""
    lines = read_lines(shipped(name)) if shipped(name).exists() else ()
    return [words for line in lines if (words := line.partition("#")[0].split())]


def _could_be(text: str, code: str) -> bool:
    words = re.findall(r"[^\W\d_]+", text[:500])
    if code == "en":
        return 3 * sum(not word.isascii() for word in words) <= len(words)
    if code == "vi" and 2 * sum(bool(re.fullmatch(_BARE_VIETNAMESE, word)) for word in words) > len(words):
        return True  # typed without diacritics, perhaps
    return code not in _TELLTALES or bool(re.search(_TELLTALES[code], unicodedata.normalize("NFKC", text[:500])))
