"""A user's binary KenLM model. Its states cannot be walked from a kernel, so it scores finished sentences."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from lattice_mt.errors import InputError


def is_kenlm_binary(path: str | Path) -> bool:
    """Whether a file begins as KenLM's binary models do."""
    with open(path, "rb") as file:
        return file.read(7) == b"mmap lm"


def load_kenlm(path: str | Path) -> Callable[[Sequence[str]], float]:
    """A function from a sentence's words to its natural -log probability."""
    try:
        import kenlm
    except ImportError:
        raise InputError("a binary KenLM model needs the kenlm extra: pip install 'lattice-mt[kenlm]'", path) from None
    try:
        model = kenlm.Model(str(path))
    except OSError:
        raise InputError("KenLM cannot open it (it may be damaged, or of too high an order); use ARPA", path) from None
    return lambda words: -math.log(10) * model.score(" ".join(words))
