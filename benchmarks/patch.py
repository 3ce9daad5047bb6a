"""Japanese-English output before and after its untranslated words are patched.

    python benchmarks/patch.py --data DIR --dictionaries FOLDER --model MODEL [--pairs N]

FOLDER is what `benchmarks/lexicon.py --out` wrote. If MODEL does not exist, it is trained there on N pairs
spread over en-ja/train.tsv.gz (default: all), and tuned on dev.tsv. The figures are for test.tsv. A replacement is
confirmed if the reference has it, up to inflection.
"""

import tempfile
from pathlib import Path

from measuring import parser_for
from nltk.stem import PorterStemmer

from lattice_mt import Recipe, Translator, train
from lattice_mt.dictionary.read import read_dictionary
from lattice_mt.metrics.scoring import compare, score
from lattice_mt.systems.patch import MIN_CONFIDENCE, load_fluency, make_patcher, patch_line
from lattice_mt.text.japanese import SCRIPT
from lattice_mt.text.languages import language
from lattice_mt.text.pairs import read_pairs

METRICS = ("BLEU", "METEOR", "RIBES", "TER")


def train_on(data: Path, size: int | None, model: Path) -> None:
    pairs = read_pairs([data / "en-ja/train.tsv.gz"], "en", "ja")
    sets = {
        "train": pairs[:: len(pairs) // (size or len(pairs))][:size],
        "dev": read_pairs([data / "en-ja/dev.tsv"], "en", "ja"),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, own in sets.items():
            Path(folder, name).write_text("".join(f"{pair.target}\t{pair.source}\n" for pair in own), "utf-8")
        train(Recipe("ja", "en", [Path(folder, "train")], dev=[Path(folder, "dev")], rounds=4), model)


def stems(text: str) -> set[str]:
    return set(map(PorterStemmer().stem, language("en").lookup_form(text)))


def main() -> None:
    parser = parser_for(__doc__)
    for name in ("--dictionaries", "--model"):
        parser.add_argument(name, type=Path, required=True)
    parser.add_argument("--pairs", type=int, metavar="N")
    arguments = parser.parse_args()
    if not arguments.model.exists():
        train_on(arguments.data, arguments.pairs, arguments.model)
    pairs = read_pairs([arguments.data / "en-ja/test.tsv"], "en", "ja")
    references = [pair.source for pair in pairs]
    before = list(Translator.load(arguments.model).translate_all(pair.target for pair in pairs))
    print(f"{sum(bool(SCRIPT.search(line)) for line in before)} of {len(before)} sentences have an untranslated word")
    print("before:", *(f"{name} {one.value:.2f}" for name, one in score(before, references, "en", METRICS).items()))
    ours, papers = (read_dictionary(arguments.dictionaries / name, "ja", "en") for name in ("default.tsv", "paper.tsv"))
    for title, dictionary, fluency, least in (
        ("the paper's way", papers, None, 0.0),
        ("ours", ours, None, MIN_CONFIDENCE),
        ("ours, with the language model", ours, load_fluency(arguments.model), MIN_CONFIDENCE),
    ):
        patcher = make_patcher([dictionary], language("ja"), language("en"), fluency, least)
        patched = [patch_line(patcher, line) for line in before]
        confirmed = [
            stems(gloss) <= stems(reference)
            for one, reference in zip(patched, references, strict=True)
            for _, gloss in one.replaced
        ]
        changes = compare(before, [one.text for one in patched], references, "en", METRICS)
        left = sum(len(one.left) for one in patched)
        print(f"{title}: {len(confirmed)} replaced, {sum(confirmed)} confirmed, {left} left")
        print(" ", *(f"{name} {one.second:.2f} (p {one.p_value:.3f})" for name, one in changes.items()))


if __name__ == "__main__":
    main()
