"""Accuracy and speed of Korean conjugation and analysis, beside Kiwi.

    python benchmarks/korean.py --data DIR [--kiwi PYTHON]

DIR holds korean/predicates.tsv, dictionary-forms.tsv and unimorph.tsv. PYTHON is an interpreter that has kiwipiepy.
The even lines of each file are for finding faults, so the odd ones are reported apart.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import unicodedata
from pathlib import Path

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
    seconds = []
    for _ in range(PASSES):
        began = time.process_time()
        conjugate_many(rows)
        seconds.append(time.process_time() - began)
    print(f"{len(rows):,} distinct rows, best of {PASSES} passes: {len(rows) / min(seconds):,.0f} a CPU second")
    report_command("All of them from the shell", ["conjugate"], "".join("\t".join(row) + "\n" for row in rows))
    if kiwi:
        timed("Kiwi, one pass from the shell", [kiwi, "-c", KIWI, "1"], json.dumps(rows))
        theirs = float(subprocess.check_output([kiwi, "-c", KIWI, str(PASSES)], input=json.dumps(rows), text=True))
        print(f"Kiwi: {len(rows) / theirs:,.0f} a CPU second; we are {theirs / min(seconds):.2f} times as fast")


def report_command(name, arguments, text="", cache=None):
    environment = {**os.environ, "LATTICE_MT_CACHE": cache} if cache else None
    timed(name, [sys.executable, "-m", "lattice_mt", *arguments], text, environment)


def timed(name, command, text, environment=None):
    began, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, input=text, text=True, env=environment, capture_output=True, check=True)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    print(f"{name}: {time.perf_counter() - began:.2f} s, {cpu:.2f} s of CPU")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--kiwi", metavar="PYTHON")
    arguments = parser.parse_args()
    folder = arguments.data / "korean"

    predicates = table(folder / "predicates.tsv")
    report_forms("predicates.tsv, odd lines", predicates[::2])
    report_forms("predicates.tsv, even lines", predicates[1::2])
    report_speed(list(dict.fromkeys(tuple(row[:3]) for row in predicates)), arguments.kiwi)
    report_command("One word from the shell", ["conjugate", "돕다", "었+다"])
    report_command("One analysis from the shell", ["analyze", "도왔다"])
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("korean", "english", "japanese"):
            copy = shutil.copytree(shipped(f"grammars/{name}"), Path(scratch, name))
            report_command(f"Compiling and testing {name}", ["grammar", "test", str(copy)], cache=scratch)
    report_analysis("dictionary-forms.tsv", [(row[0], row[2]) for row in table(folder / "dictionary-forms.tsv")])
    report_analysis("unimorph.tsv", [(row[0], row[1]) for row in table(folder / "unimorph.tsv")])


if __name__ == "__main__":
    main()
