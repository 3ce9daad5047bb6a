"""Aligns the words of a tokenized corpus, and prints a line of 0-based i-j links for each pair.

examples:
  lattice-mt align corpus.txt > links.txt              # lines of: the house ||| la maison
  lattice-mt align corpus.txt --model ibm4 --giza tables --gold gold.tsv > links.txt
  lattice-mt align corpus.txt --save en-fr.aligner > links.txt
  lattice-mt align new.txt --load en-fr.aligner --probabilities
  lattice-mt align corpus.txt --model tree --trees en.conllu ja.conllu
"""

import argparse
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from lattice_mt.align.aligner import (
    DEFAULT_MODEL,
    MODELS,
    SYMMETRIZERS,
    THRESHOLD,
    Alignment,
    apply_aligner,
    check_rule,
    train_aligner,
)
from lattice_mt.align.annotated import AnnotatedCorpus, AnnotatedPair, read_annotated
from lattice_mt.align.evaluation import accuracy
from lattice_mt.align.giza import write_giza
from lattice_mt.align.reading import warn_if_untokenized
from lattice_mt.align.saving import is_saved_aligner, load_aligner, save_aligner
from lattice_mt.align.trees.model import Terms
from lattice_mt.align.words.symmetrize import USUAL_RULE
from lattice_mt.cli.checks import refuse_unused, spare_inputs
from lattice_mt.cli.options import add_encoding, add_workers, fraction, whole_number, workers
from lattice_mt.compute.kernels import Threads, local_threads
from lattice_mt.errors import InputError
from lattice_mt.storage import replacing
from lattice_mt.syntax.corpus import corpus_heads
from lattice_mt.syntax.trees import PIPELINES
from lattice_mt.text.codes import naming
from lattice_mt.text.corpus import Sentences

_TRAINING = ("model", "dict", "no_relations", "no_votes", "save")
_ALIGNING = (*_TRAINING, "load", "symmetrize", "threshold", "trees", "parse", "giza", "probabilities", "cluster")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("corpus", nargs="+", metavar="CORPUS", help="`source ||| target` lines, two columns, or two parallel files")
    add("--model", choices=MODELS, help=f"default: {DEFAULT_MODEL}, two HMMs trained to agree")
    rules = f"{', '.join(SYMMETRIZERS)} (default: posterior for joint, or else {USUAL_RULE})"
    add("--symmetrize", choices=SYMMETRIZERS, metavar="RULE", help=rules)
    add("--threshold", type=fraction, metavar="P", help=f"for the posterior rule (default: {THRESHOLD})")
    add("--dict", action="append", metavar="FILE", help="a dictionary to start from; may be repeated")
    add("--save", metavar="FILE", help="keep the trained aligner")
    add("--load", metavar="FILE", help="use a saved aligner, and do not train")
    add("--seed", type=whole_number(0, 2**31), default=0, metavar="N", help="for the word classes of ibm4 and ibm5")
    add_workers(parser)
    add_encoding(parser)

    add = parser.add_argument_group("the tree model").add_argument
    add("--trees", nargs=2, metavar=("SRC.conllu", "TGT.conllu"), help="a dependency tree for each sentence")
    add("--parse", nargs=2, metavar=("SRC", "TGT"), help="each side's language, parser file or spaCy pipeline")
    add("--no-relations", action="store_true", help="leave out the dependency-relation probabilities")
    add("--no-votes", action="store_true", help="leave out the word model's posteriors, as the paper does")

    add = parser.add_argument_group("output").add_argument
    add("--probabilities", action="store_true", help="print links as i-j:0.98")
    add("--giza", metavar="DIR", help="write GIZA++'s T-table, N-table and A3 files here")
    add("--gold", metavar="FILE", help="report AER, precision, recall and F against these links")
    add("--picture", metavar="FILE.svg", help="draw one pair's links")
    add("--pair", type=whole_number(1, 2**31), metavar="N", help="the line to draw (default: 1)")
    add("--links", metavar="FILE", help="judge or draw these links, from any aligner, and do not align")


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    corpus = read_annotated(arguments.corpus, arguments.links, arguments.gold, arguments.trees, arguments.encoding)
    if (arguments.pair or 1) > len(corpus.source):
        raise InputError(f"--pair is {arguments.pair}, but the corpus has {len(corpus.source):,} pairs")
    if corpus.found is None:
        with workers(arguments) as threads:
            corpus = _aligned(arguments, corpus, threads)
    assert corpus.found
    if arguments.picture:
        _draw(corpus.pair((arguments.pair or 1) - 1), arguments.picture)
    if not arguments.links:
        sys.stdout.writelines(_link_lines(corpus.found, arguments.probabilities))
        sys.stdout.flush()
    if corpus.gold:
        print(accuracy(corpus.found.links, corpus.gold), file=sys.stdout if arguments.links else sys.stderr)


def _check(arguments: argparse.Namespace) -> None:
    """Refuses now what would otherwise be ignored, or would fail after the training."""
    for option, others in (("links", _ALIGNING), ("load", _TRAINING), ("trees", ("parse",))):
        if getattr(arguments, option):
            refuse_unused(arguments, others, f"with --{option}")
    if not arguments.picture:
        refuse_unused(arguments, ["pair"], "without --picture")
    spare_inputs(arguments, ["save", "picture"], ["corpus", "dict", "load", "trees", "gold", "links"])
    if arguments.links and not (arguments.gold or arguments.picture):
        raise InputError("--links needs something to do with them; add --gold or --picture")
    if arguments.picture and not arguments.picture.lower().endswith(".svg"):
        raise InputError("the picture is SVG; give a name that ends in .svg", arguments.picture)
    if arguments.save and Path(arguments.save).exists() and not is_saved_aligner(arguments.save):
        raise InputError("this is not a saved aligner, so it is not replaced; give --save a new name", arguments.save)
    if arguments.save:
        Path(arguments.save).parent.mkdir(parents=True, exist_ok=True)
    if arguments.giza and Path(arguments.giza).is_file():
        raise InputError("this is a file; give --giza the name of a folder", arguments.giza)


def _check_model(arguments: argparse.Namespace, model: str, rule: str | None) -> None:
    has_trees = arguments.trees or arguments.parse
    check_rule(model, rule)
    if model == "tree" and not has_trees:
        raise InputError("the tree model needs trees; add --trees SRC.conllu TGT.conllu, or --parse en ja")
    if model != "tree" and (has_trees or arguments.no_relations or arguments.no_votes):
        raise InputError(f"{model} uses no trees; choose --model tree, or leave out its options")
    if model == "tree" and arguments.giza:
        raise InputError("GIZA++'s files cannot hold the tree model's phrases; choose a word model")
    if arguments.threshold is not None and rule != "posterior":
        raise InputError("--threshold belongs to the posterior rule; leave out --symmetrize")


def _aligned(arguments: argparse.Namespace, corpus: AnnotatedCorpus, threads: Threads) -> AnnotatedCorpus:
    source, target, heads = corpus.source, corpus.target, corpus.heads
    aligner = load_aligner(arguments.load) if arguments.load else None
    usual_model = "tree" if arguments.trees or arguments.parse else DEFAULT_MODEL
    model = aligner.model if aligner else arguments.model or usual_model
    rule = arguments.symmetrize or (None if arguments.threshold is None else "posterior")
    _check_model(arguments, model, rule)
    warn_if_untokenized(source, target)
    entries = [entry for path in arguments.dict or () for entry in _entries(path, source, target, arguments.encoding)]
    if arguments.parse:
        one, other = map(_pipeline, arguments.parse)
        heads = corpus_heads(source, one, local_threads(threads)), corpus_heads(target, other, local_threads(threads))
    aligner = aligner or train_aligner(
        source,
        target,
        model,
        symmetrize=rule,
        dictionary=entries,
        heads=heads,
        terms=Terms(not arguments.no_relations, not arguments.no_votes),
        threads=threads,
        seed=arguments.seed,
    )
    if arguments.save:
        save_aligner(aligner, arguments.save)
    if arguments.giza:
        write_giza(Path(arguments.giza), aligner, source, target, threads)
    threshold = THRESHOLD if arguments.threshold is None else arguments.threshold
    found = apply_aligner(aligner, source, target, rule, threshold=threshold, heads=heads, threads=threads)
    return corpus._replace(found=found, heads=heads)


def _entries(path: str, source: Sentences, target: Sentences, encoding: str | None) -> list[tuple[str, str]]:
    from lattice_mt.align.priors import dictionary_pairs  # its readers are slow to import

    return dictionary_pairs(path, source, target, encoding)


def _link_lines(found: Alignment, with_probabilities: bool) -> Iterator[str]:
    layout = "{}-{}:{:.3f}" if with_probabilities else "{}-{}"
    for start, end in pairwise(found.links.offsets.tolist()):
        columns = (column[start:end].tolist() for column in (*found.links[:2], found.probabilities))
        yield " ".join(map(layout.format, *columns)) + "\n"


def _draw(pair: AnnotatedPair, path: str) -> None:
    from lattice_mt.align.picture import lay_out_grid  # drawing brings in OpenFst, which aligning does without
    from lattice_mt.fst.drawing.shapes import to_svg

    with replacing(path) as draft:
        draft.write_text(to_svg(lay_out_grid(pair)), "utf-8")


def _pipeline(name: str) -> str:
    """`en` for `en-GB`. A pipeline's own name or folder stays as it is."""
    return name if Path(name).exists() else next((code for code in PIPELINES if naming([name], code)), name)
