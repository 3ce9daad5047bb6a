"""Quality and speed of the Japanese→Korean tables, alone and joined to a character model.

    python benchmarks/tables.py --data DIR [--characters MODEL] [--joined MODEL]

DIR holds ja-ko/test.tsv, ja-ko/everyday.tsv and news.tsv. The models come from `lattice-mt train --from ja --to ko
--unit char --corpus DIR/ja-ko/train.tsv.gz --dev DIR/ja-ko/dev.tsv`, the second with `--tables`.
"""

import argparse
import re
import resource
import subprocess
import sys
import time
import unicodedata
from pathlib import Path

from sacrebleu.metrics import BLEU, CHRF

from lattice_mt import Translator, table_system
from lattice_mt.text.pairs import read_pairs

TEST_SETS = ("ja-ko/test.tsv", "ja-ko/everyday.tsv", "news.tsv")
JAPANESE = re.compile("[ぁ-ゖァ-ヺー㐀-䶿一-鿿々]")
SHELL_RUNS = 5


def measure(name, translator, path):
    pairs = read_pairs([path], "ja", "ko")
    wall, cpu = time.perf_counter(), time.process_time()
    output = [translator.translate(pair.source) for pair in pairs]
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    found = [unicodedata.normalize("NFKC", line) for line in output]
    wanted = [[unicodedata.normalize("NFKC", pair.target) for pair in pairs]]
    chrf, bleu = CHRF().corpus_score(found, wanted).score, BLEU(tokenize="char").corpus_score(found, wanted).score
    clean = 100 * sum(not JAPANESE.search(line) for line in output) / len(output)
    print(
        f"{name:<11}{path.name:<13} chrF {chrf:5.2f}  character BLEU {bleu:5.2f}  no kana or kanji {clean:5.1f}%  "
        f"{len(pairs) / cpu:5.0f} lines a CPU second ({len(pairs) / wall:.0f} by the clock)"
    )


def one_sentence():
    """The wall and CPU seconds of a whole command."""
    command = [
        sys.executable,
        "-m",
        "lattice_mt",
        "translate",
        "--from",
        "ja",
        "--to",
        "ko",
        "学校に行きませんでした。",
    ]
    began, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - began, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--characters", metavar="MODEL")
    parser.add_argument("--joined", metavar="MODEL")
    arguments = parser.parse_args()
    wall, cpu = sorted(one_sentence() for _ in range(SHELL_RUNS))[SHELL_RUNS // 2]
    print(f"one sentence from the shell, median of {SHELL_RUNS}: {wall:.2f} s ({cpu:.2f} s of CPU)")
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
