"""Japanese predicates, as UniDic sees them: their dictionary forms, and what makes them plain or polite.

Nothing here inflects a word. It says which lemma and tags to give to the grammar in grammars/japanese.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lattice_mt.text.generic import Rewording
from lattice_mt.text.japanese import tagger

_POLITE_MARK = re.compile("ま[すしせ]|で[すし]")
# These have no plain form. Each match ends where its ます or です begins.
_SET_PHRASES = re.compile(
    "(?:ござい|願いし|いたし|いらっしゃい|ください|下さい|なさい|(?<!\\w)いただき)(?=ま)"
    "|(?<![やす])(?:すみ|すい|(?<!\\w)済み)(?=ません)|(?<![をが])(?:はじめ|初め)(?=まして)"
    "|(?:ごちそう|ご馳走|疲れ|苦労|世話|おかげ|お陰)(?:さま|様)(?=で)"
)
_SENTENCE_END = re.compile(r"\s*(?:[(（][^()（）]*[)）])?([。？！?!]|$)")  # an aside may stand before the mark
_FROM_MASU = [  # the longest first
    (("ませ", "ん", "でし", "た"), "<negative><past>"),
    (("ませ", "ん"), "<negative>"),
    (("まし", "た"), "<past>"),
    (("まし", "たら"), "<tara>"),
    (("まし", "て"), "<te>"),
    (("ましょう",), "<volitional>"),
    (("ます",), ""),
]
_FROM_DESU = [
    (("でし", "た"), "だった"),
    (("でし", "たら"), "だったら"),
    (("でしょう",), "だろう"),
    (("でしょ",), "だろ"),
]
_TO_MASU = [(("なかっ", "た"), "<negative><past>"), (("ない",), "<negative>"), (("た",), "<past>"), ((), "")]
_TO_DESU = [
    (("で", "あっ", "た"), "でした"),
    (("で", "ある"), "です"),
    (("だっ", "た"), "でした"),
    (("だろう",), "でしょう"),
    (("だろ",), "でしょう"),
    (("だ",), "です"),
]
_ENDS, _OPENERS, _CLOSERS = "。？！?!", "「『“", "」』”"
_BLUNT_PARTICLES = frozenset(("わ", "ぞ", "ぜ", "さ", "い", "な", "かい"))


class _Morph(NamedTuple):
    start: int
    text: str
    lemma: str
    pos: str
    subclass: str
    conjugation: str
    form: str

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def is_verb(self) -> bool:
        """Also an auxiliary that conjugates as one, such as られる."""
        return self.pos == "動詞" or (self.pos == "助動詞" and re.search("段|レル", self.conjugation) is not None)

    @property
    def is_adjective(self) -> bool:
        return self.pos == "形容詞" or re.search("形容詞|ナイ|タイ|ラシイ", self.conjugation) is not None


def dictionary_form(phrase: str, is_verb: bool) -> str | None:
    """A verb or an adjective that a phrase is a form of, as the grammar takes it: を食べた gives 食べる<verb>.

    A phrase that adds a meaning of its own, such as a negation or a wish, gives None.
    """
    morphs = _morphs(phrase)
    while morphs and morphs[0].pos in ("助詞", "補助記号"):
        del morphs[0]
    while len(morphs) > 1 and (
        morphs[-1].pos in ("助詞", "補助記号") or morphs[-1].lemma in ("た", "だ", "ます", "です")
    ):
        del morphs[-1]
    if not morphs or any(morph.pos in ("助動詞", "補助記号", "空白") and not morph.is_verb for morph in morphs):
        return None
    last = morphs[-1]
    stem = phrase[morphs[0].start : last.start]
    if last.is_verb and last.lemma:
        return f"{stem}{last.lemma}<verb>"
    if last.pos == "形容詞" and last.lemma.endswith("い") and last.lemma not in ("ない", "無い"):
        return f"{stem}{last.lemma}<i-adjective>"
    if is_verb and "サ変" in last.subclass:
        return f"{stem}{last.text}する<verb>"
    if last.pos == "形状詞" or "形状詞" in last.subclass:
        return f"{stem}{last.text}<na-adjective>"
    return None


def rewordings(text: str, polite: bool) -> list[Rewording]:
    """The changes, in order, that make a text polite or plain. What it quotes is left as it is."""
    if not (polite or _POLITE_MARK.search(text)):
        return []
    morphs, depth, found = _morphs(text), 0, list[Rewording]()
    fixed = {phrase.end() for phrase in _SET_PHRASES.finditer(text)}
    fixed.update(at for quotation in re.finditer('"[^"]*"', text) for at in range(*quotation.span()))
    for at, morph in enumerate(morphs):
        depth = max(depth + (morph.text in _OPENERS) - (morph.text in _CLOSERS), 0)
        if depth or morph.start in fixed or (found and morph.start < found[-1].end):
            continue
        if not polite and at and morph.lemma in ("ます", "です") and not _follows_masen(morphs, at):
            found += _to_plain(morphs, at)
        elif polite and morph.text[0] not in _ENDS and (end := _SENTENCE_END.match(text, morph.end)):
            found += _to_polite(morphs[max(at - 9, 0) : at + 1], end[1])
    return found


def _follows_masen(morphs: Sequence[_Morph], at: int) -> bool:
    """The でした of すみませんでした stays if its ません does."""
    return [morph.text for morph in morphs[max(at - 2, 0) : at]] == ["ませ", "ん"]


def _morphs(text: str) -> list[_Morph]:
    morphs, at = [], 0
    for node in tagger()(text.replace("\0", " ")):
        facts, at = node.feature, at + len(node.white_space)
        subclass = f"{facts.pos2}{facts.pos3}"
        morphs.append(
            _Morph(at, node.surface, facts.orthBase or "", facts.pos1, subclass, facts.cType or "", facts.cForm or "")
        )
        at += len(node.surface)
    return morphs


def _to_plain(morphs: Sequence[_Morph], at: int) -> Iterator[Rewording]:
    before, texts = morphs[at - 1], tuple(morph.text for morph in morphs[at : at + 7])
    is_masu = morphs[at].lemma == "ます"
    forms = _FROM_MASU if is_masu else [*_FROM_DESU, (("です",), "だ")]
    polite, plain = next(((one, other) for one, other in forms if texts[: len(one)] == one), ((), ""))
    if not polite or (is_masu and not before.is_verb):
        return
    end, following = morphs[at + len(polite) - 1].end, (*texts[len(polite) :], "", "")
    # A plain question ends in の？, where a polite one has か.
    asks = following[0] == "か" and following[1] in _ENDS and polite[0] not in ("ましょう", "でしょう")
    end += asks * (1 + len(following[1]))
    if is_masu:
        lemma = "いる" if before.lemma == "おる" else before.lemma
        yield Rewording(before.start, end, f"{lemma}<verb>{plain}", "の？" * asks)
    elif plain != "だ":
        yield Rewording(morphs[at].start, end, "", plain + "の？" * asks)
    elif before.is_adjective or before.pos == "助動詞":
        yield Rewording(morphs[at].start, end, "", "の？" * asks)
    elif asks and before.text in ("の", "ん"):
        yield Rewording(before.start, end, "", "の？")
    else:
        yield Rewording(morphs[at].start, end, "", "なの？" if asks else "な" if following[0] == "の" else "だ")


def _to_polite(morphs: Sequence[_Morph], mark: str) -> Iterator[Rewording]:
    """`morphs` end a sentence, before the `mark`."""
    end, count = morphs[-1].end, len(morphs)
    while count > 1 and ("終助詞" in morphs[count - 1].subclass or morphs[count - 1].text == "か"):
        count -= 1
    morphs, particles = morphs[:count], [morph.text for morph in morphs[count:]]
    last, texts = morphs[-1], tuple("た" if morph.conjugation == "助動詞-タ" else morph.text for morph in morphs)
    if any(morph.lemma in ("ます", "です") for morph in morphs[-2:]) or (particles == ["な"] and last.is_verb):
        return
    asks = "か" in particles or "かい" in particles or (mark in ("？", "?") and not {"ね", "よ"} & set(particles))
    tail = "か" if asks else "".join(one for one in particles if one not in _BLUNT_PARTICLES and one != "の")
    for plain, polite in _TO_DESU:
        if texts[-len(plain) :] == plain:
            yield Rewording(morphs[-len(plain)].start, end, "", polite + tail)
            return
    if last.lemma == "くれる" and "命令" in last.form:
        yield Rewording(last.start, end, "", "ください")
    if "命令" in last.form:
        return
    for plain, tags in _TO_MASU:
        verb = morphs[-len(plain) - 1] if len(morphs) > len(plain) else None
        if verb and verb.is_verb and texts[len(texts) - len(plain) :] == plain:
            tags = "<volitional>" if "意志" in verb.form else tags
            yield Rewording(verb.start, end, f"{verb.lemma}<verb><polite>{tags}", tail)
            return
    if last.pos == "形容詞" and last.text == "ない":
        yield Rewording(last.start, end, "", "ありません" + tail)
    elif texts[-2:] == ("なかっ", "た") and morphs[-2].pos == "形容詞":
        yield Rewording(morphs[-2].start, end, "", "ありませんでした" + tail)
    elif last.text == "て" and len(morphs) > 1 and morphs[-2].is_verb and not asks:
        yield Rewording(last.end, end, "", "ください" + tail)
    elif texts[-1] == "な" and "の" in particles:
        yield Rewording(last.start, end, "", "です" + tail)
    elif (
        last.is_adjective
        or texts[-1] == "た"
        or ((asks or particles) and last.pos in ("名詞", "代名詞", "形状詞", "接尾辞"))
    ):
        yield Rewording(last.end, end, "", "です" + tail)
    elif asks and last.text == "の":
        yield Rewording(last.end, end, "", "ですか")
