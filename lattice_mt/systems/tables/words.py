"""Japanese text as the words that the tables speak of.

fugashi's tokens are regularized, so that one row covers all the ways to say a thing:

- ます and です fold into the word before them, which becomes `polite`, since Korean marks the speech level last.
- Contractions are spelt out: じゃ is で は, なきゃ is ない ば, ません is ない.
- What an inflection alone says becomes a word with no text: [終止], [連体], [連用], [命令], [意志] and [可能].
"""

import re
from collections.abc import Iterator

from lattice_mt.systems.tables.tokens import FORMS, KATAKANA, POTENTIAL, Word, tokens

NOMINAL = frozenset(["noun", "name", "pronoun", "numeral", "counter", "suffix"])
FINAL, ATTRIBUTIVE, CONTINUATIVE = "[終止]", "[連体]", "[連用]"
IMPERATIVE, VOLITIONAL = "[命令]", "[意志]"

_BEGINS_NOUN_PHRASE = ("noun", "name", "numeral", "prefix", "determiner", "adjective", "adjectival")
_ONE_KANJI = re.compile("[一-鿿]")
_STEMS = dict(zip("いきぎしちびみり", "うくぐすつぶむる", strict=True)) | {end: end + "る" for end in "えけせめれ"}
_HONORIFIC = re.compile("お [^ ]+ (に な|くださ|下さ|し|する|いた|致)")


def analyze(text: str) -> list[Word]:
    """The words of normalized text."""
    words: list[Word] = []
    for word in tokens(text):
        _add(word, words)
    _correct(words)
    words = list(_with_endings(words))
    for word in words:
        word.traits.update(word.names, (word.pos, word.text))
    return words


def _add(word: Word, words: list[Word]) -> None:
    """Appends a token in its regular shape, or folds it into the last word."""
    last = words[-1] if words else Word("", 0, 0, "symbol", ("",))
    if word.pos == "auxiliary":
        _add_auxiliary(word, last, words)
    elif word.pos == "particle" and word.names[-1] == "て":
        contracted = word.text in ("ちゃ", "じゃ")
        words.append(_renamed(word, "て", "particle"))
        if contracted:
            words.append(_silent("は", word, "particle", "casual"))
    elif word.pos == last.pos == "numeral" and last.end == word.start:
        _fold(word, last)
        last.names = (last.text,)
    else:
        if word.names[-1] == "無い" and "continuative" in last.traits:
            word.pos, word.names = "auxiliary", ("ない",)
        elif _counts(word, last):
            word.pos = "counter"
        elif word.pos == "noun" and _ends_compound(word, last):
            word.pos = "suffix"
        words.append(word)


def _add_auxiliary(word: Word, last: Word, words: list[Word]) -> None:
    lemma = word.names[-1]
    if lemma == "です":
        word.traits.add("polite")
    if lemma in ("だ", "です") and "volitional" in word.traits:
        word.names, word.traits = ("だろう",), word.traits - {"volitional"} | {"plain"}
    elif lemma in ("ます", "です") and last.inflects:
        _fold(word, last)
        last.traits = last.traits - FORMS | word.traits | {"polite"}
        return
    elif lemma == "だ" and word.text in ("で", "じゃ", "に", "なら"):
        contracted = word.text == "じゃ"
        words.append(_renamed(word, "で" if contracted else word.text, "particle", "copular"))
        if contracted:
            words.append(_silent("は", word, "particle", "casual"))
        return
    elif lemma == "です":
        word.names = ("だ",)
    elif lemma == "た":
        word.text, word.names = "た" + word.text[1:], ("た",)
        word.traits |= last.traits & {"polite"}
        if "hypothetical" in word.traits:
            _renamed(word, "たら", "particle")
    elif lemma in ("ず", "ない"):
        word.names = ("ない",)
        word.traits |= last.traits & {"polite"}
        if last.names[-1] == "有る" and "polite" in last.traits:  # ありません is the polite ない
            words.pop()
            word.text, word.start = last.text + word.text, last.start
            word.pos, word.names = "adjective", ("ない", "無い")
            _add(word, words)
            return
    elif lemma == "させる":  # or its key would also match the さ and せる of 勉強させる
        word.names = ("せる",)
    elif lemma == "てる":
        word.names = ("ている",)
        word.traits.add("casual")
    words.append(word)
    if "hypothetical" in word.traits and word.text.endswith("ゃ"):
        words.append(_silent("ば", word, "particle", "casual"))


def _counts(word: Word, last: Word) -> bool:
    is_number = last.pos == "numeral" or (last.text in ("何", "数", "幾") and "unit" in word.traits)
    is_short = word.pos == "noun" and (len(word.text) == 1 or "unit" in word.traits or word.text[0] in "年日週世")
    return is_number and not word.inflects and (word.pos == "suffix" or is_short)


def _ends_compound(word: Word, last: Word) -> bool:
    """UniDic calls the 語 of 日本語 a noun, but it is read and spaced as a suffix."""
    is_bound = "sino" in word.traits and bool(_ONE_KANJI.fullmatch(word.text)) and last.end == word.start
    return is_bound and last.pos in ("noun", "name", "suffix") and last.traits.isdisjoint(("latin", "adverbial"))


def _correct(words: list[Word]) -> None:
    """Mends the tagger's commonest slips, which the neighbours give away."""
    edge = Word("", 0, 0, "symbol", ("",))
    for at, (before, word, after) in enumerate(zip([edge, *words], words, [*words[1:], edge], strict=False)):
        if word.pos == "determiner" and word.text == "ある" and (after.pos == "symbol" or before.text in ("が", "で")):
            word.pos, word.names, word.inflects, word.traits = "verb", ("ある", "有る"), True, {"plain"}
        elif word.pos == "interjection" and word.text in ("あの", "その") and after.pos != "symbol":
            word.pos = "determiner"
        elif "katakana" in word.traits and "・" in (before.text, after.text) and not KATAKANA.fullmatch(word.names[-1]):
            word.pos, word.names, word.inflects = "name", (word.text,), False  # the コリ of コリ・シューマン is no 凝り
        elif word.pos == "noun" and word.text[-1] in _STEMS and _is_honorific(words[max(at - 1, 0) : at + 3]):
            word.pos, word.inflects, word.traits = "verb", True, {"continuative"}  # お読みになる
            word.names = (word.text[:-1] + _STEMS[word.text[-1]],)


def _with_endings(words: list[Word]) -> Iterator[Word]:
    for at, word in enumerate(words, 1):
        yield word
        if word.inflects and (name := _ending(word, words[at : at + 2])):
            yield _silent(name, word, "ending", *word.traits & {"polite", "casual"})


def _ending(word: Word, following: list[Word]) -> str | None:
    pos, text = (following[0].pos, following[0].text) if following else ("symbol", "")
    if text == POTENTIAL:
        return None
    if "imperative" in word.traits:
        return IMPERATIVE
    if "volitional" in word.traits:
        return VOLITIONAL
    if pos in ("particle", "auxiliary") or (pos == "suffix" and "plain" not in word.traits):
        return None
    if "continuative" in word.traits:
        return CONTINUATIVE
    if "plain" not in word.traits:
        return FINAL if pos == "symbol" else None
    if pos == "symbol":
        goes_on = text in ("、", "「", "『", "“") and following[-1].pos in _BEGINS_NOUN_PHRASE
        is_spoken = not word.traits.isdisjoint(("polite", "casual")) or word.text == "だ"
        return ATTRIBUTIVE if word.text == "な" or (goes_on and not is_spoken) else FINAL
    return FINAL if pos in ("conjunction", "interjection") or "polite" in word.traits else ATTRIBUTIVE


def _is_honorific(words: list[Word]) -> bool:
    return bool(_HONORIFIC.match(" ".join(word.text for word in words)))


def _fold(word: Word, into: Word) -> None:
    if into.text != POTENTIAL:
        into.text += word.text
    into.end = word.end


def _renamed(word: Word, name: str, pos: str, *traits: str) -> Word:
    word.text, word.names, word.pos, word.inflects = name, (name,), pos, False
    word.traits = word.traits & {"conjunctive", "polite"} | set(traits)
    return word


def _silent(name: str, after: Word, pos: str, *traits: str) -> Word:
    return Word(name, after.end, after.end, pos, (name,), set(traits))
