"""The features of an arc in a pivot lattice."""

from lattice_mt.dictionary.merge import SCORES

NAMES = (
    *SCORES,
    "segments",  # headwords
    "crossing",  # headwords that are not words by the segmenter
    "wrong_case",  # a name's gloss for a word with no capital, or the other way round
    "pivot_words",
    "dropped",  # source words left untranslated
    "borrowed",  # source words read as pivot words, such as "tennis" or "Tom"
    "name",  # capitalized source words copied to the output
    "unknown",
    "reordered",
    "function_words",
    "pivot_lm",  # how much worse the best sentence through this arc reads than the best of all
)
(
    SEGMENTS,
    CROSSING,
    WRONG_CASE,
    PIVOT_WORDS,
    DROPPED,
    BORROWED,
    NAME,
    UNKNOWN,
    REORDERED,
    FUNCTION_WORDS,
    PIVOT_LM,
) = range(len(SCORES), len(NAMES))


def row(*counted: int) -> list[float]:
    """The features of an arc that has each of these once."""
    return [float(counted.count(n)) for n in range(len(NAMES))]
