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
PHRASES, WORDS, COPIED, SUPPORT, LM, DISTORTION, INTO = range(len(SCORES), len(SCORES) + 7)
OUT = INTO + len(ORIENTATIONS)
COUNT = len(NAMES)
