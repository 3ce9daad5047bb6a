"""Keeps a translation to one level of politeness, by conjugating its predicates again. It runs after the search."""

from collections import Counter
from collections.abc import Iterable, Iterator

from lattice_mt.grammar.inflection import form_of
from lattice_mt.systems.translation import Translation
from lattice_mt.text.languages import Language

STYLES = ("plain", "polite")


def usual_style(texts: Iterable[str], language: Language) -> str | None:
    """The style of most of these sentences, or of the first if they tie. None if they all agree already."""
    assert language.rewordings
    styles = [
        style
        for text in texts
        for style, other in (STYLES, STYLES[::-1])
        if language.rewordings(text, other == "polite")
    ]
    return max(styles, key=Counter(styles).__getitem__) if len(set(styles)) > 1 else None


def restyled_text(text: str, language: Language, style: str) -> str:
    """The text in the style "plain" or "polite"."""
    return _edited(text, 0, list(_edits(text, language, style)))


def restyled(translation: Translation, language: Language, style: str) -> Translation:
    """The same for a translation. Each change is also made in the segment where it starts."""
    text, segments, at = translation.text, [], 0
    if not (edits := list(_edits(text, language, style))):
        return translation
    for segment in translation.segments:
        at = max(text.find(segment.target, at), at)
        segments.append(segment._replace(target=_edited(segment.target, at, edits)))
        at += len(segment.target)
    return translation._replace(text=_edited(text, 0, edits), segments=segments)


def _edits(text: str, language: Language, style: str) -> Iterator[tuple[int, int, str]]:
    assert language.rewordings and language.morphology
    for start, end, predicate, rest in language.rewordings(text, style == "polite"):
        if (form := form_of(language.morphology, predicate) if predicate else "") is not None:
            yield start, end, form + rest


def _edited(part: str, offset: int, edits: list[tuple[int, int, str]]) -> str:
    """`part` lies at `offset` in the text whose places the edits give. An insertion joins the part before it."""
    pieces, at = [], 0
    for start, end, new in ((start - offset, end - offset, new) for start, end, new in edits):
        if end > 0 and (start < len(part) or start == end == len(part)):
            pieces += [part[at : max(start, 0)], new if start >= 0 else ""]
            at = end
    return "".join([*pieces, part[at:]])
