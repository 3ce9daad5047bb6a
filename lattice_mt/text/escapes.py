"""How Moses writes the characters that its file formats reserve."""

_ESCAPES = {"&": "&amp;", "|": "&#124;", "<": "&lt;", ">": "&gt;", "[": "&#91;", "]": "&#93;", " ": "&#32;"}
_ESCAPED = str.maketrans(_ESCAPES)


def escape(word: str) -> str:
    """A word with the reserved characters as entities."""
    return word.translate(_ESCAPED)


def unescape(word: str) -> str:
    """The inverse of `escape`. It also reads the entities that Moses's tokenizer gives to quotes."""
    if "&" not in word:
        return word
    for character, entity in [("'", "&apos;"), ('"', "&quot;"), *reversed(_ESCAPES.items())]:  # &amp; must be last
        word = word.replace(entity, character)
    return word
