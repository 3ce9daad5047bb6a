"""Quality and speed of the Japanese→Korean tables, alone and joined to a character model.

    python benchmarks/tables.py --data DIR [--characters MODEL] [--joined MODEL]

DIR holds ja-ko/test.tsv, ja-ko/everyday.tsv and news.tsv. The models come from `lattice-mt train --from ja --to ko
--unit char --corpus DIR/ja-ko/train.tsv.gz --dev DIR/ja-ko/dev.tsv`, the second with `--tables`.
"""

import re
import unicodedata

from measuring import LATTICE_MT, median_run, parser_for, timed
from sacrebleu.metrics import BLEU, CHRF

from lattice_mt import Translator, table_system
from lattice_mt.text.pairs import read_pairs

TEST_SETS = ("ja-ko/test.tsv", "ja-ko/everyday.tsv", "news.tsv")
JAPANESE = re.compile("[ぁ-ゖァ-ヺー㐀-䶿一-鿿々]")


def measure(name, translator, path):
    pairs = read_pairs([path], "ja", "ko")
    output, wall, cpu = timed(list, (translator.translate(pair.source) for pair in pairs))
    found = [unicodedata.normalize("NFKC", line) for line in output]
    wanted = [[unicodedata.normalize("NFKC", pair.target) for pair in pairs]]
    chrf, bleu = CHRF().corpus_score(found, wanted).score, BLEU(tokenize="char").corpus_score(found, wanted).score
    clean = 100 * sum(not JAPANESE.search(line) for line in output) / len(output)
    print(
        f"{name:<11}{path.name:<13} chrF {chrf:5.2f}  character BLEU {bleu:5.2f}  no kana or kanji {clean:5.1f}%  "
        f"{len(pairs) / cpu:5.0f} lines a CPU second ({len(pairs) / wall:.0f} by the clock)"
    )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--characters", metavar="MODEL")
    parser.add_argument("--joined", metavar="MODEL")
    arguments = parser.parse_args()
    command = [*LATTICE_MT, "translate", "--from", "ja", "--to", "ko", "学校に行きませんでした。"]
    print("one sentence from the shell, median of five:", median_run(command))
    systems = {"tables": Translator(table_system())}
    for name in ("characters", "joined"):
        if folder := getattr(arguments, name):
            systems[name] = Translator.load(folder)
            systems[name].translate("ファイルを開く。")  # loads the compiled search
    for name, translator in systems.items():
        for test_set in TEST_SETS:
            measure(name, translator, arguments.data / test_set)


if __name__ == "__main__":
    main()
