"""Induces a dictionary from a parallel corpus, and prints it as TSV that works as a --dict.

examples:
  lattice-mt lexicon en-ja.tsv --from ja --to en > ja-en.dict.tsv
  lattice-mt lexicon corpus.txt --tokenized --model ibm1 --prune paper --reference known.tsv > induced.tsv
"""

import argparse
import sys

import numpy as np

from lattice_mt.align.aligner import DEFAULT_MODEL, WORD_MODELS
from lattice_mt.align.lexicon import aligned_corpus
from lattice_mt.align.reading import corpus_lines, number_pairs, read_links, warn_if_untokenized
from lattice_mt.align.running_text import read_running_text
from lattice_mt.cli.options import add_encoding, add_threads, fraction, given, whole_number
from lattice_mt.dictionary.breakdown import breakdown_lines, dictionary_judge, verdicts_of
from lattice_mt.dictionary.induction import PRUNINGS, AlignedCorpus, Cutoffs, induce, lexicon_lines
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.languages import UNDETERMINED

USUAL_LINK_PROBABILITY = 0.8  # for links that come with none


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("corpus", nargs="+", metavar="CORPUS", help="two columns, `source ||| target` lines, or two parallel files")
    add("--from", dest="source", metavar="LANG", help="the headwords' language (default: the first column's)")
    add("--to", dest="target", metavar="LANG", help="the glosses' language")
    add("--tokenized", action="store_true", help="keep the corpus's own tokens, letter case and order of columns")
    add("--model", choices=WORD_MODELS, help=f"the aligner (default: {DEFAULT_MODEL})")
    add("--links", metavar="FILE", help="use these i-j links of a tokenized corpus, and do not align")
    add("--reference", metavar="FILE", help="report the precision against this dictionary")
    add_threads(parser)
    add_encoding(parser)

    add = parser.add_argument_group("pruning").add_argument
    add(
        "--prune",
        choices=PRUNINGS,
        default="confidence",
        help=f"confidence: at least {PRUNINGS['confidence'].confidence} (the default); paper: both probabilities over "
        "0.01 and both ranks within 8; rank1: that, and the headword's first gloss; rank1-both: first both ways",
    )
    add("--min-confidence", dest="confidence", type=fraction, metavar="P")
    add("--min-probability", dest="probability", type=fraction, metavar="P", help="in both directions")
    add("--max-rank", dest="rank", type=whole_number(1, 10**6), metavar="N", help="among the headword's glosses")
    add("--max-reverse-rank", dest="reverse_rank", type=whole_number(1, 10**6), metavar="N")


def run(arguments: argparse.Namespace) -> None:
    if arguments.links and arguments.model:
        raise InputError("--model has no use with --links; leave one out")
    named = arguments.source, arguments.target
    if arguments.tokenized or arguments.links:
        source, target = number_pairs(corpus_lines(arguments.corpus, arguments.encoding, named if all(named) else ()))
        warn_if_untokenized(source, target)
        codes = arguments.source or UNDETERMINED, arguments.target or UNDETERMINED
    else:
        source, target, codes = read_running_text(arguments.corpus, *named, arguments.encoding)
    judge = None
    if arguments.reference:
        judge = dictionary_judge(read_dictionary(arguments.reference, *codes, arguments.encoding).entries)
    if arguments.links:
        links = read_links(arguments.links, source, target, arguments.encoding)
        corpus = AlignedCorpus(source, target, links, np.full(len(links.source), USUAL_LINK_PROBABILITY))
    else:
        corpus = aligned_corpus(source, target, arguments.model or DEFAULT_MODEL, arguments.threads)
    changes = given(arguments, *Cutoffs._fields)
    lexicon = induce(corpus, PRUNINGS[arguments.prune]._replace(**changes))
    sys.stdout.writelines(lexicon_lines(lexicon, source.words, target.words))
    sys.stdout.flush()
    if not len(lexicon.headword):
        log.warning("no entry is sure enough; give a larger corpus, or lower --min-confidence")
    elif judge:
        verdicts = verdicts_of(lexicon, source.words, target.words, judge)
        print(*breakdown_lines(lexicon, source.words, verdicts), sep="\n", file=sys.stderr)
    else:
        log.info("\n".join(breakdown_lines(lexicon, source.words)))
