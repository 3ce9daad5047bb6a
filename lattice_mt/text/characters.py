"""Text as characters, for languages that need no tokenizer and have none.

A space is the symbol <sp> and a line break is <p>, so that spacing is learnt like anything else. A *literal* (a
Latin word or several, a number, a piece of code) is one token, and tables know it only by a placeholder. That lets
one phrase serve every function name, and no phrase can misspell one.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import regex

from lattice_mt.text.codes import base_code
from lattice_mt.text.generic import ADDRESS, INVISIBLE
from lattice_mt.text.languages import Language

SPACE, PARAGRAPH = "<sp>", "<p>"
# A Korean particle depends on whether the word before it ends in a consonant, so a placeholder keeps that much.
PLACEHOLDERS = ("<word>", "<word+>", "<number>", "<number+>")

_SYMBOLS = {" ": SPACE, "\n": PARAGRAPH}
_SPACING = {SPACE: " ", PARAGRAPH: " "}
_ESCAPED = _SYMBOLS | {SPACE: SPACE + " ", PARAGRAPH: PARAGRAPH + " "}
_WRITTEN = {symbol: token for token, symbol in _ESCAPED.items()}
_UNSPACED = ("ja", "zh")
_NARROW = regex.compile(r"[｡-ﾟ]+")
_WIDE = regex.compile(r"[０-９]+(?:[．，][０-９]+)*|[Ａ-Ｚａ-ｚ]+")
_ODD_SPACING = regex.compile(r"\s{2,}|[^\S \n]")
_LINE_BREAK = regex.compile(r"[\n\r\f\x85\u2028\u2029]")
_LETTER = r"0-9A-Za-zÀ-ÖØ-öø-ɏḀ-ỿ"
_HAS_LETTER = regex.compile(f"[{_LETTER}]")
_LATIN_RUN = re.compile(rf"(?:`[^`\n]+`|[!-~{_LETTER}])(?:[ -_a-~{_LETTER}]+|`[^`\n]+`|`)*")
_PLAIN_WORD = re.compile(rf"([{_LETTER}]+(?:[._/ -][{_LETTER}]+)*)[.,)]? ?")
_NUMBER_OR_ADDRESS = regex.compile(rf"(`[^`\n]+`|{ADDRESS}|[0-9]+(?:[.,:/-][0-9]+)*)")
# Within a run of ASCII: brackets and quotes count as code only if they close, and a mark that ends a clause does not.
_LITERAL = regex.compile(
    r"""(?(DEFINE)
        (?P<flat> [^][(){}]++ | [([{] [^][(){}]*+ [])}] )
        (?P<nested> (?&flat) | [([{] (?&flat)*+ [])}] )
        (?P<group> [([{] (?: (?&nested) | [([{] (?&nested)*+ [])}] )*+ [])}] )  # four deep, to keep the time linear
        (?P<quote> `[^`]+` | "[^"]*" )
        (?P<plain> [^][(){}"\ .,:;!?] | [.,:;!?]{1,9}+(?=[^\ .,:;!?)\]"]) ) )
    (?! [,:;?] | (?<=\p{Hangul})[.!] ) (?: (?=`)(?&quote) | (?&plain) | (?=[{[])(?&group) )
    (?: \ ? (?: (?=`)(?&quote) | (?&plain) | (?=[{[])(?&group) ) | (?&group) | (?<=[])]);
      | (?<= = | (?<![A-Za-z])(?:if|for|while|in|return) ) \ ? (?: (?&quote) | (?&group) ) )*+""",
    regex.VERBOSE,
)
_CLOSED_SYLLABLE = regex.compile(r"(?i)(?:[lmn013678]|ng|[lmn]e|ck|up|\br)\W*$")
_CLUSTER = regex.compile(r"\s|\X")
_JOINER = regex.compile(r"[\p{M}\u200d\p{Emoji_Modifier}\p{Regional_Indicator}]")


def character_language(code: str, latin: bool = False) -> Language:
    """With `latin`, Latin letters are the text itself, and only numbers, addresses and `code` are literals."""
    space = "" if base_code(code) in _UNSPACED else " "
    return Language(code, partial(tokenize, latin=latin), partial(keys, latin=latin), partial(join, latin=latin), space)


def spelled_language(code: str, latin: bool = False) -> Language:
    """The same, for an aligner, to which a literal's spelling is the best of clues: it has no placeholders."""
    return character_language(code, latin)._replace(tokenize=partial(symbols, latin=latin), keys=list)


def is_latin(texts: Sequence[str]) -> bool:
    """Whether a language is written in Latin letters. A manual in another script may well be half Latin."""
    sample = "".join(text[:1000] for text in texts[:: len(texts) // 1000 + 1])
    return len(regex.findall(r"\p{Latin}", sample)) > 0.9 * len(regex.findall(r"\p{L}", sample))


def tidy(text: str) -> str:
    """NFC, with ordinary kana, and with one space or one line break for each run of them."""
    text = unicodedata.normalize("NFC", INVISIBLE.sub("", text))
    text = _NARROW.sub(_usual_width, text)
    return _ODD_SPACING.sub(lambda found: "\n" if _LINE_BREAK.search(found[0]) else " ", text).strip()


def tokenize(text: str, latin: bool = False) -> list[str]:
    """Characters and literals. Joined with nothing between them, they are the tidied text, in narrow Latin letters."""
    text, at = _WIDE.sub(_usual_width, tidy(text)), 0
    tokens: list[str] = []
    split = _CLUSTER.findall if _JOINER.search(text) else list
    for start, end in _literal_spans(text, latin):
        tokens += split(text[at:start])
        tokens.append(text[start:end])
        at = end
    return tokens + split(text[at:])


def symbols(text: str, latin: bool = False) -> list[str]:
    """The tokens, with symbols for spaces and line breaks. A literal that spells a symbol gains a space."""
    return [_ESCAPED.get(token, token) for token in tokenize(text, latin)]


def written_length(symbol: str) -> int:
    """How many characters of the tidied text one of `symbols` stands for."""
    return len(_WRITTEN.get(symbol, symbol))


def is_literal(token: str, latin: bool = False) -> bool:
    """Whether a token is copied through a placeholder, and never translated."""
    if token[:1] > "ỿ":  # past the last Latin letter, as most are
        return False
    if latin:
        return bool(_NUMBER_OR_ADDRESS.fullmatch(token))
    return bool(_HAS_LETTER.search(token)) or (len(token) > 2 and token[0] == "`")


def keys(tokens: Sequence[str], latin: bool = False) -> list[str]:
    """Each token as tables spell it: a literal as its placeholder, and spacing as its symbol."""
    return [_key(token, latin) for token in tokens]


def restore(words: list[str], source: Sequence[str], latin: bool = False) -> list[str]:
    """The output of one phrase, with its placeholders filled, in order, from the tokens that it translates."""
    literals = (token for token in source if is_literal(token, latin))
    return [next(literals, "") if word in PLACEHOLDERS else _SPACING.get(word, word) for word in words]


def join(tokens: Sequence[str], latin: bool = False) -> str:
    """Where the words between two literals were dropped, a space keeps 1 and 2 from becoming 12."""
    parts, after_literal = [], False
    for token in tokens:
        literal = is_literal(token, latin)
        parts.append(" " + token if literal and after_literal else token)
        after_literal = literal
    return " ".join("".join(parts).split())


def letters(tokens: Sequence[str]) -> str:
    """What character BLEU counts: every character but spaces, those of literals too."""
    return "".join("".join(tokens).split())


def lines_of(symbols: Iterable[str]) -> list[str]:
    """The text that `symbols` spells, line by line."""
    text = "".join(_WRITTEN.get(symbol, symbol) for symbol in symbols)
    return [line.strip() for line in text.split("\n") if line.strip()]


def _usual_width(found: regex.Match) -> str:
    return unicodedata.normalize("NFKC", found[0])


def _key(token: str, latin: bool) -> str:
    if not is_literal(token, latin):
        return _SYMBOLS.get(token, token)
    return PLACEHOLDERS[2 * token[0].isdigit() + bool(_CLOSED_SYLLABLE.search(token[-12:]))]


def _literal_spans(text: str, latin: bool) -> Iterator[tuple[int, int]]:
    if latin:
        yield from (found.span() for found in _NUMBER_OR_ADDRESS.finditer(text))
        return
    for run in _LATIN_RUN.finditer(text):
        if word := _PLAIN_WORD.fullmatch(run[0]):  # nearly all are, and the full pattern is slow
            yield run.start(), run.start() + word.end(1)
        elif len(run[0].rstrip()) > 1:
            yield from (found.span() for found in _LITERAL.finditer(text, *run.span()) if is_literal(found[0]))
