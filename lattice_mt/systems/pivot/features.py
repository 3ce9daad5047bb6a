"""The features of an arc in a pivot lattice."""

from lattice_mt.dictionary.merge import SCORES

NAMES = (
    *SCORES,
    "segments",  # headwords
    "crossing",  # headwords that are not words by the segmenter
    "wrong_case",  # a name's gloss for a word with no capital, or the other way round
    "respelled",  # headwords whose diacritics differ from the text's
    "pivot_words",
    "dropped",  # source words left untranslated
    "borrowed",  # source words read as pivot words, such as "tennis" or "Tom"
    "name",  # capitalized source words copied to the output
    "unknown",
    "past",  # this and the next two: inflected glosses
    "plural",
    "inflected",
    "rule",  # the costs that rules state
    "rule_words",  # source words that rules translate
    "reordered",
    "function_words",
    "direct",  # entries of a dictionary straight into the target language
    "quantity",  # dates, times and amounts
    "cognate",
    "katakana",
    "pivot_lm",  # how much worse the best sentence through this arc reads than the best of all
)
SEGMENTS, CROSSING, WRONG_CASE, RESPELLED, PIVOT_WORDS, DROPPED = range(
    NAMES.index("segments"), NAMES.index("borrowed")
)
BORROWED, NAME, UNKNOWN, PAST, PLURAL, INFLECTED = range(NAMES.index("borrowed"), NAMES.index("rule"))
RULE, RULE_WORDS, REORDERED, FUNCTION_WORDS = range(NAMES.index("rule"), NAMES.index("direct"))
DIRECT, QUANTITY, COGNATE, KATAKANA, PIVOT_LM = range(NAMES.index("direct"), len(NAMES))


def one_word(*counted: int) -> list[float]:
    """The features of an arc that is one segment and one word, and has each of `counted` once."""
    values = [0.0] * len(NAMES)
    for feature in (SEGMENTS, PIVOT_WORDS, *counted):
        values[feature] += 1
    return values
