"""What word and pivot training cost as the corpus grows, under --memory, and on a local cluster.

    python benchmarks/scaling.py --data DIR [--times 1 10] [--pivot] [--with "" "--memory 256M" "--cluster local"]

DIR holds en-ja/train.tsv.gz. --times 0.1 takes a tenth of it, and --times 10 takes ten copies. In nine of them, one
English word and one kanji in ten is replaced by another, so that they bring new n-grams and phrases.
"""

import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measuring import parser_for, train
from pivot import dictionary_options

from lattice_mt.text.pairs import Pair, read_pairs


def rows(pairs: list[Pair], times: float) -> Iterator[str]:
    chance, size = random.Random(0), round(times * len(pairs))
    words = [word for pair in pairs for word in pair.source.split() if word.islower() and word.isalpha()]
    kanji = [letter for pair in pairs for letter in pair.target if "一" <= letter <= "鿿"]
    for n in range(size):
        _, source, target = pairs[int(n / min(times, 1)) % len(pairs)]
        if n >= len(pairs):
            source = " ".join(chance.choice(words) if chance.random() < 0.1 else word for word in source.split())
            target = "".join(chance.choice(kanji) if "一" <= c <= "鿿" and chance.random() < 0.1 else c for c in target)
        yield f"{source}\t{target}\n"


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--times", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--pivot", action="store_true", help="Vietnamese→Japanese, in place of English→Japanese")
    parser.add_argument("--with", dest="options", nargs="+", default=["", "--memory 256M", "--cluster local"])
    arguments = parser.parse_args()
    pairs = read_pairs([arguments.data / "en-ja/train.tsv.gz"], "en", "ja")
    source = ["vi", "--via", "en", *dictionary_options(arguments.data)] if arguments.pivot else ["en"]
    with tempfile.TemporaryDirectory() as scratch:
        corpus, model = Path(scratch, "corpus.tsv"), Path(scratch, "model")
        for times in arguments.times:
            with corpus.open("w", encoding="utf-8") as file:
                file.writelines(rows(pairs, times))
            first = None
            for options in arguments.options:
                costs = train("--from", *source, "--to", "ja", "--corpus", corpus, "--out", model, *options.split())
                manifest = json.loads((model / "model.json").read_bytes())
                first, megabytes = first or manifest, sum(file["bytes"] for file in manifest["files"].values()) / 2**20
                print(f"\n{times:g} times the corpus {options}: {manifest['sizes']}\n{costs}")
                print(
                    f"model {megabytes:,.0f} MB, {'the same as' if manifest == first else 'unlike'} the first",
                    flush=True,
                )


if __name__ == "__main__":
    main()
