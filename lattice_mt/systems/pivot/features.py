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
    "pivot_lm",  # the arc's max-marginal under the pivot language model, less the cost of the best path
)
GLOSS_SCORES = slice(NAMES.index(SCORES[0]), NAMES.index(SCORES[-1]) + 1)
OUTSIDE_CORE = NAMES.index("outside_core")
SEGMENTS = NAMES.index("segments")
CROSSING = NAMES.index("crossing")
WRONG_CASE = NAMES.index("wrong_case")
RESPELLED = NAMES.index("respelled")
PIVOT_WORDS = NAMES.index("pivot_words")
DROPPED = NAMES.index("dropped")
BORROWED = NAMES.index("borrowed")
NAME = NAMES.index("name")
UNKNOWN = NAMES.index("unknown")
PAST = NAMES.index("past")
PLURAL = NAMES.index("plural")
INFLECTED = NAMES.index("inflected")
RULE = NAMES.index("rule")
RULE_WORDS = NAMES.index("rule_words")
REORDERED = NAMES.index("reordered")
FUNCTION_WORDS = NAMES.index("function_words")
DIRECT = NAMES.index("direct")
QUANTITY = NAMES.index("quantity")
COGNATE = NAMES.index("cognate")
KATAKANA = NAMES.index("katakana")
PIVOT_LM = NAMES.index("pivot_lm")


def one_word(*counted: int) -> list[float]:
    """The features of an arc that is one segment and one word, and has each of `counted` once."""
    values = [0.0] * len(NAMES)
    for feature in (SEGMENTS, PIVOT_WORDS, *counted):
        values[feature] += 1
    return values
