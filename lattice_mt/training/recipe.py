"""What a model is trained from, and how."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lattice_mt.align.aligner import DEFAULT_MODEL, WORD_MODELS, check_rule
from lattice_mt.align.words.symmetrize import USUAL_RULE
from lattice_mt.arguments import listed
from lattice_mt.compute.kernels import Threads
from lattice_mt.decode.options import Pruning
from lattice_mt.errors import InputError
from lattice_mt.lm.binary import is_kenlm_binary
from lattice_mt.model.settings import MAX_ORDERS
from lattice_mt.phrases.counting import PhraseLimits
from lattice_mt.systems.pivot.cascade import Method
from lattice_mt.text.codes import check_distinct


@dataclass(frozen=True)
class Recipe:
    """What to train from, and how. With `via`, the corpus is in `via` and `target`."""

    source: str
    target: str
    corpus: Sequence[str | Path]  # one table, or two parallel files
    via: str | None = None
    dictionaries: Sequence[str | Path] = ()
    dev: Sequence[str | Path] = ()
    direct: Sequence[str | Path] = ()  # with `via`: any source-target pairs that there are
    target_text: Sequence[str | Path] = ()  # more text for the language model
    rules: str | Path | None = None  # with `via`: in place of our own for this language pair
    links: str | Path | None = None  # for a tokenized corpus, in place of running the aligner
    lm: str | Path | None = None
    encoding: str | None = None
    licences: Mapping[str, str] = field(default_factory=dict)  # by file name
    core: bool = True  # whether to use our own dictionary for this language pair, if we have one
    aligner: str = DEFAULT_MODEL
    symmetrize: str | None = None  # by default the posterior for an ordered corpus, and otherwise USUAL_RULE
    order: int = 5
    limits: PhraseLimits = PhraseLimits()
    pruning: Pruning = Pruning(beam=300, margin=7.0, options=20)
    method: Method = Method()
    rounds: int = 6
    seed: int = 0
    threads: Threads = None  # or a cluster
    memory: int | None = None  # bytes to count phrases and n-grams in; long arrays then go to disk
    order_grammar: str | Path | None = field(default=None, kw_only=True)  # of `source`, in place of our own
    via_order_grammar: str | Path | None = field(default=None, kw_only=True)
    parsers: Sequence[str | Path] = field(default=(), kw_only=True)  # for order grammars with no rules for structure

    def __post_init__(self) -> None:
        for name in ("corpus", "dictionaries", "dev", "direct", "target_text", "documents", "parsers"):
            if hasattr(self, name):
                object.__setattr__(self, name, listed(getattr(self, name)))


def check_recipe(recipe: Recipe) -> None:
    codes = [code for code in (recipe.source, recipe.via, recipe.target) if code is not None]
    check_distinct(codes, "--from, --via and --to")
    if (recipe.direct or recipe.rules) and not recipe.via:
        raise InputError("--direct and --rules are for a pivot model; name the pivot language with --via")
    if recipe.via_order_grammar and not recipe.via:
        raise InputError("--via-order-grammar is for a pivot model; name the pivot language with --via")
    if (recipe.order_grammar or recipe.via_order_grammar or recipe.parsers) and (
        recipe.links or not recipe.method.orders
    ):
        raise InputError(
            "with --links, --orders 0 or --preset paper, nothing is put in order; leave out the grammars and parsers"
        )
    if not 0 <= recipe.method.orders <= MAX_ORDERS:
        raise InputError(f"a lattice has from 0 to {MAX_ORDERS} orders")
    if recipe.lm and recipe.target_text and not is_kenlm_binary(recipe.lm):
        raise InputError("an ARPA model replaces the one that --target-text would add to; give one or the other")
    if recipe.aligner not in WORD_MODELS:
        raise InputError(f"choose an aligner from {', '.join(WORD_MODELS)}; for trees, run `align` and give --links")
    check_rule(recipe.aligner, recipe.symmetrize or USUAL_RULE)
    if recipe.memory is not None and recipe.memory < 1:
        raise InputError("memory must be a number of bytes above 0, or None for no limit")
    recipe.pruning.checked()
