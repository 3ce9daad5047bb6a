"""The features of a translation. Its cost is their sum by weight, and the cheapest translation wins."""

from lattice_mt.phrases.table import ORIENTATIONS, SCORES

# A lattice's own features follow these.
NAMES = (
    *SCORES,
    "phrases",
    "words",
    "copied",  # source words that no phrase translates
    "support",  # -log of how much more probable a phrase's output is, once all lattice paths to it are added up
    "lm",
    "distortion",
    *(f"{direction}_{orientation}" for direction in ("into", "out") for orientation in ORIENTATIONS),
)
PHRASES = NAMES.index("phrases")
WORDS = NAMES.index("words")
COPIED = NAMES.index("copied")
SUPPORT = NAMES.index("support")
LM = NAMES.index("lm")
DISTORTION = NAMES.index("distortion")
# Each of these is the first of a run: of the table's SCORES, or of ORIENTATIONS.
TABLE_SCORES = NAMES.index(SCORES[0])
INTO = NAMES.index(f"into_{ORIENTATIONS[0]}")
OUT = NAMES.index(f"out_{ORIENTATIONS[0]}")
COUNT = len(NAMES)
