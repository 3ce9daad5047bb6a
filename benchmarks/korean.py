"""Accuracy and speed of Korean conjugation and analysis, beside Kiwi.

    python benchmarks/korean.py --data DIR [--kiwi PYTHON]

DIR holds korean/predicates.tsv, dictionary-forms.tsv and unimorph.tsv. PYTHON is an interpreter that has kiwipiepy.
The even lines of each file are for finding faults, so the odd ones are reported apart.
"""

import json
import os
import shutil
import tempfile
import time
import unicodedata
from pathlib import Path

from measuring import LATTICE_MT, median_run, parser_for, run, timed

from lattice_mt.grammar.korean import analyze, conjugate_many
from lattice_mt.storage import shipped
from lattice_mt.text.files import read_lines

PASSES = 15
CONTRACTIONS = {"ㅗ아": "ㅘ", "ㅜ어": "ㅝ", "ㅣ어": "ㅕ", "ㅐ어": "ㅐ", "ㅔ어": "ㅔ", "ㅚ어": "ㅙ"}
# Kiwi gets its morphemes ready-made, outside the time.
KIWI = """
import json, sys, time
from kiwipiepy import Kiwi
tags, codas = {"verb": "VV", "adjective": "VA", "aux": "VX"}, str.maketrans("ㄴㄹㅁㅂㅆ", "ᆫᆯᆷᆸᆻ")
words = []
for lemma, pos, endings in json.load(sys.stdin):
    *inner, last = endings.translate(codas).split("+")
    stem = [(lemma[:-2], "NNG"), ("이", "VCP")] if pos == "copula" else [(lemma[:-1], tags[pos])]
    words.append([*stem, *((ending, "EP") for ending in inner), (last, "EC")])
kiwi, seconds = Kiwi(), []
for _ in range(int(sys.argv[1])):
    began = time.process_time()
    forms = [kiwi.join(word) for word in words]
    seconds.append(time.process_time() - began)
print(min(seconds))
"""


def table(path):
    return [line.split("\t") for line in read_lines(path)]


def contracted(form):
    form = unicodedata.normalize("NFD", form.replace("하였", "했").replace("하여", "해"))
    for full, short in CONTRACTIONS.items():
        form = form.replace(unicodedata.normalize("NFKD", full), unicodedata.normalize("NFKD", short))
    return form


def comes_first(lemma, pos, attested, form):
    """Up to optional contraction, and to the copula's 이 after a vowel."""
    right, noun = {attested}, lemma.removesuffix("이다")
    if pos == "copula" and noun and (ord(noun[-1]) - ord("가")) % 28 == 0:
        rest = attested.removeprefix(noun)
        right |= {f"{noun}이{rest}", noun + rest.removeprefix("이")}
    return contracted(form) in map(contracted, right)


def report_forms(name, rows):
    found = [forms if isinstance(forms, list) else [""] for forms in conjugate_many(row[:3] for row in rows)]
    pairs = list(zip(rows, found, strict=True))
    first = sum(comes_first(lemma, pos, attested, forms[0]) for (lemma, pos, _, attested), forms in pairs) / len(rows)
    listed = sum(row[3] in forms for row, forms in pairs) / len(rows)
    print(f"{name}: first {first:.2%}, listed {listed:.2%}, {sum(map(len, found)) / len(rows):.2f} forms a row")


def report_analysis(name, pairs):
    began = time.process_time()
    lemmas = [[reading.lemma for reading in analyze(form)] for _, form in pairs]
    speed = len(pairs) / (time.process_time() - began)
    for half, step in (("odd lines", 2), ("all lines", 1)):
        judged = list(zip(pairs, lemmas, strict=True))[::step]
        among = sum(lemma in found for (lemma, _), found in judged) / len(judged)
        first = sum([lemma] == found[:1] for (lemma, _), found in judged) / len(judged)
        print(f"{name}, {half}: lemma among the readings {among:.2%}, first {first:.2%}")
    print(f"{name}: {sum(map(len, lemmas)) / len(pairs):.1f} readings a word, {speed:,.0f} words a CPU second")


def report_speed(rows, kiwi):
    seconds = min(timed(conjugate_many, rows)[2] for _ in range(PASSES))
    print(f"{len(rows):,} distinct rows, best of {PASSES} passes: {len(rows) / seconds:,.0f} a CPU second")
    print("All of them from the shell:", run([*LATTICE_MT, "conjugate"], map("\t".join, rows))[1])
    if kiwi:
        print("Kiwi, one pass from the shell:", run([kiwi, "-c", KIWI, 1], [json.dumps(rows)])[1])
        (theirs,) = map(float, run([kiwi, "-c", KIWI, PASSES], [json.dumps(rows)])[0])
        print(f"Kiwi: {len(rows) / theirs:,.0f} a CPU second; we are {theirs / seconds:.2f} times as fast")


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--kiwi", metavar="PYTHON")
    arguments = parser.parse_args()
    folder = arguments.data / "korean"

    predicates = table(folder / "predicates.tsv")
    report_forms("predicates.tsv, odd lines", predicates[::2])
    report_forms("predicates.tsv, even lines", predicates[1::2])
    report_speed(list(dict.fromkeys(tuple(row[:3]) for row in predicates)), arguments.kiwi)
    print("One word from the shell:", median_run([*LATTICE_MT, "conjugate", "돕다", "었+다"]))
    print("One analysis from the shell:", median_run([*LATTICE_MT, "analyze", "도왔다"]))
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("korean", "english", "japanese"):
            copy = shutil.copytree(shipped(f"grammars/{name}"), Path(scratch, name))
            _, cost = run([*LATTICE_MT, "grammar", "test", copy], env=os.environ | {"LATTICE_MT_CACHE": scratch})
            print(f"Compiling and testing {name}: {cost}")
    report_analysis("dictionary-forms.tsv", [(row[0], row[2]) for row in table(folder / "dictionary-forms.tsv")])
    report_analysis("unimorph.tsv", [(row[0], row[1]) for row in table(folder / "unimorph.tsv")])


if __name__ == "__main__":
    main()
