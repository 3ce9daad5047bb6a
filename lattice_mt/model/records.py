"""The records of those arrays in a model that only one system reads. They are part of the saved format."""

import numpy as np

# A phrase of the pivot index under a key. `added` is how many of its words the key leaves out.
CASE = np.dtype([("key", "<i8"), ("node", "<i4"), ("length", "<i2"), ("added", "<i2"), ("rarity", "<f4")], align=True)
# An inflected form of a pivot word.
FORM = np.dtype([("pos", "<i4"), ("tags", "<i4"), ("word", "<i4")])
# One probability that banded EM learnt, of a character `made` from another that is `given`.
SAVED_CHANCE = np.dtype([("made", "<u2"), ("given", "<u2"), ("chance", "<f4")])
