"""Quality, training time and memory of character models, from sentences and from documents.

    python benchmarks/documents.py --data DIR [--rows sentences documents ...] [--directions ja-ko ko-ja] [--keep DIR]

DIR holds ja-ko/ and news.tsv. Each row is one run of `lattice-mt train`, tuned on dev.tsv. Time is before tuning.

sentences  train.tsv.gz
documents  train.docs.jsonl.gz, by the default method; `plain` and `baseline` are the same by the paper's two methods
damaged    a tenth of each side's lines deleted at random, and the rest joined in random runs
tenfold    ten copies of the documents; in nine, one letter in twenty is replaced, so that they bring new n-grams
million    one document of a million characters a side. This row and `tenfold` are only timed.
"""

import json
import random
import tempfile
import unicodedata
from pathlib import Path

import sacrebleu
from measuring import parser_for, train

from lattice_mt import Translator
from lattice_mt.text.files import read_lines
from lattice_mt.text.pairs import read_pairs

ROWS = ("sentences", "documents", "plain", "baseline", "damaged", "tenfold", "million")
TIMED_ONLY = ("tenfold", "million")
TESTS = {"test": "ja-ko/test.tsv", "everyday": "ja-ko/everyday.tsv", "news": "news.tsv"}
GLUE = {"ja": "", "ko": " "}


def damaged(documents, chance):
    def one_side(text, glue):
        lines = [line for line in text.split("\n") if chance.random() >= 0.1]
        return "".join(line + ("\n" if chance.random() < 0.4 else glue) for line in lines)

    return [one | {code: one_side(one[code], glue) for code, glue in GLUE.items()} for one in documents]


def tenfold(documents, chance):
    def altered(text):
        letters, places = list(text), [at for at, letter in enumerate(text) if letter.isalpha() and letter > "ÿ"]
        for at in chance.sample(places, len(places) // 20):
            letters[at] = text[chance.choice(places)]
        return "".join(letters)

    return documents + [one | {code: altered(one[code]) for code in GLUE} for _ in range(9) for one in documents]


def million(documents, _):
    joined = {"id": "book", "ja": "", "ko": ""}
    for one in documents:
        if min(len(joined[code]) for code in GLUE) < 1_000_000:
            joined |= {code: f"{joined[code]}{one[code]}\n" for code in GLUE}
    return [joined]


def inputs(row, data, scratch, every):
    path = data / "ja-ko/train.docs.jsonl.gz"
    if row == "sentences":
        return ["--corpus", data / "ja-ko/train.tsv.gz"]
    change = {"damaged": damaged, "tenfold": tenfold, "million": million}.get(row)
    if change or every > 1:
        documents, path = [json.loads(line) for line in read_lines(path)][::every], scratch / "docs"
        documents = change(documents, random.Random(0)) if change else documents
        with path.open("w", encoding="utf-8") as file:
            file.writelines(json.dumps(one, ensure_ascii=False) + "\n" for one in documents)
    return ["--documents", path, *(["--method", row] if row in ("plain", "baseline") else [])]


def character_bleu(model, path, source):
    _, *sides = zip(*read_pairs([path], "ja", "ko"), strict=True)
    texts, references = sides if source == "ja" else sides[::-1]
    outputs = Translator.load(model).translate_all(texts)
    found, wanted = ([unicodedata.normalize("NFKC", line) for line in side] for side in (outputs, references))
    return sacrebleu.corpus_bleu(found, [wanted], tokenize="char", force=True).score


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS[:5])
    parser.add_argument("--directions", nargs="+", choices=["ja-ko", "ko-ja"], default=["ja-ko", "ko-ja"])
    parser.add_argument("--rounds", type=int, default=6, help="of tuning")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use only one document in N")
    parser.add_argument("--keep", type=Path, help="leave the models in this folder")
    arguments = parser.parse_args()
    tuning = ["--dev", arguments.data / "ja-ko/dev.tsv", "--rounds", arguments.rounds]
    for direction in arguments.directions:
        source, target = direction.split("-")
        for row in arguments.rows:
            with tempfile.TemporaryDirectory() as scratch:
                model = (arguments.keep or Path(scratch)) / f"{row}-{direction}"
                dev = [] if row in TIMED_ONLY else tuning
                given = inputs(row, arguments.data, Path(scratch), arguments.every)
                costs = train("--unit", "char", "--from", source, "--to", target, *given, *dev, "--out", model)
                report = f"\n{costs}\n{direction} {row:9}"
                for name, path in TESTS.items() if dev else ():
                    report += f"  {name} {character_bleu(model, arguments.data / path, source):.2f}"
                print(report, flush=True)


if __name__ == "__main__":
    main()
