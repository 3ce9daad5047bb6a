"""Whole models to and from Moses: a moses.ini, with its phrase table, reordering table and ARPA file."""

import os
from functools import partial
from pathlib import Path

import numpy as np

from lattice_mt.decode import features
from lattice_mt.decode.building import phrase_estimator
from lattice_mt.decode.decoder import Decoder
from lattice_mt.decode.options import MAX_DISTORTION_LIMIT, Pruning
from lattice_mt.errors import InputError
from lattice_mt.lm.acceptor import compile_model, list_ngrams
from lattice_mt.lm.arpa import arpa_lines, read_arpa
from lattice_mt.lm.binary import is_kenlm_binary
from lattice_mt.lm.ngrams import SPECIAL_WORDS
from lattice_mt.model.folder import creating_folder, describe_input
from lattice_mt.model.weights import ORDER, ORDERED_PHRASES
from lattice_mt.phrases.moses import COLUMNS, as_mslr, read_table, table_lines
from lattice_mt.progress import log, stage, track
from lattice_mt.storage import replacing
from lattice_mt.systems.order.stages import copied_files, save_order
from lattice_mt.systems.phrasal import PhrasalSystem, save_decoder
from lattice_mt.text.escapes import escape, unescape
from lattice_mt.text.files import read_lines
from lattice_mt.text.languages import language

_ORIENTATION_WEIGHTS = features.NAMES[features.INTO :]
# Moses's one-number features: our name for each, and the factor that turns its weight into ours.
_PLAIN = {
    "WordPenalty": ("words", 1),
    "PhrasePenalty": ("phrases", -1),
    "Distortion": ("distortion", 1),
    "UnknownWordPenalty": ("copied", 100),
    "InputFeature": ("lattice", 1),
    "KENLM": ("lm", 1),
}

_Feature = tuple[dict[str, str], list[float]]  # its options and its weights


def export_moses(
    system: PhrasalSystem, out: str | Path, pairs: np.ndarray | None = None, lattices: bool = False
) -> None:
    """Writes a folder that Moses can decode with. `pairs` picks phrase pairs by number; `lattices` expects PLF."""
    if Path(out).exists() and not (Path(out).is_dir() and not any(Path(out).iterdir())):
        raise InputError("this exists already; give the name of a new folder", out)
    table, lm = system.decoder.table, list_ngrams(system.decoder.lm)
    pairs = np.arange(len(table.phrases.pairs)) if pairs is None else pairs
    with replacing(out) as folder:
        folder.mkdir()
        with (
            stage("writing the phrase tables"),
            (folder / "phrase-table").open("w", encoding="utf-8") as phrases,
            (folder / "reordering-table").open("w", encoding="utf-8") as orientations,
        ):
            for one, other in track(table_lines(table, pairs), "phrase pairs", len(pairs)):
                phrases.write(one)
                orientations.write(other)
        with stage("writing the language model"), (folder / "lm.arpa").open("w", encoding="utf-8") as file:
            escaped = [*SPECIAL_WORDS, *map(escape, lm.words[len(SPECIAL_WORDS) :])]
            file.writelines(arpa_lines(lm._replace(words=escaped)))
        (folder / "moses.ini").write_text(_ini(system, Path(out).resolve(), lattices), "utf-8")
        if system.ordering and not lattices:
            system.ordering.corpus_files.copy_to(folder, "source")
            remedy = "pipe Moses's input through `lattice-mt order --model`, or train with --orders 0"
            log.warning("these phrases read text in the target's order; %s", remedy)


def import_moses(ini: str | Path, source: str, target: str, out: str | Path) -> None:
    """Saves the Moses model of a moses.ini as the folder `out`.

    The model reads and writes tokenized text, as it did in Moses.
    """
    ini = Path(ini)
    found, limit = _read_ini(ini)
    if not {"PhraseDictionaryMemory", "KENLM"} <= found.keys():
        raise InputError("it needs a text phrase table (PhraseDictionaryMemory) and a KENLM model in ARPA format", ini)
    try:
        paths = {
            kind: _locate(ini, options["path"])
            for kind, (options, _) in found.items()
            if kind not in _PLAIN or kind == "KENLM"
        }
        weights = dict.fromkeys(features.NAMES, 0.0) | {"lattice": 1.0}
        weights |= {name: factor * found[kind][1][0] for kind, (name, factor) in _PLAIN.items() if kind in found}
        values = found["PhraseDictionaryMemory"][1]
        weights |= dict(zip(COLUMNS, values if len(values) == len(COLUMNS) else values[:4], strict=False))
        if "LexicalReordering" in found:
            weights |= dict(zip(_ORIENTATION_WEIGHTS, as_mslr(found["LexicalReordering"][1]), strict=True))
    except (KeyError, IndexError):
        cause = "a feature lacks its path or some of its weights; use the moses.ini that tuning wrote"
        raise InputError(cause, ini) from None
    if is_kenlm_binary(paths["KENLM"]):
        raise InputError("a binary model cannot join the search; point moses.ini at the ARPA file", paths["KENLM"])
    languages = {"source": language(source).code, "target": language(target).code}
    with creating_folder(out, {"system": "tokenized", **languages, "capitalize": False}) as folder:
        with stage("reading the language model"):
            ngrams = read_arpa(paths["KENLM"])
            lm = compile_model(ngrams._replace(words=[unescape(word) for word in ngrams.words]))
        with stage("reading the phrase tables"):
            phrases, orientations = paths["PhraseDictionaryMemory"], paths.get("LexicalReordering")
            table = read_table(phrases, orientations, partial(phrase_estimator, lm))
        save_decoder(Decoder(table, lm, lm.ids(table.target.words)), folder)
        if ini.with_name("source.order").exists():  # `export_moses` left it there
            save_order({"source": copied_files(ini.parent, "source", language(source))}, 1, folder)
            weights |= {name: ORDERED_PHRASES[name] for name in ORDER}
            folder.manifest["lattice_weights"] = ORDER
        folder.manifest |= {
            "inputs": [describe_input(kind, [path], None, "from Moses") for kind, path in paths.items()],
            "sizes": {"phrase pairs": len(table.phrases.pairs), "lm order": lm.order},
            "pruning": Pruning(distortion_limit=limit)._asdict(),
            "weights": weights,
            "tuning": {"by": "Moses"},
        }


def _ini(system: PhrasalSystem, folder: Path, lattices: bool) -> str:
    weights, pruning = system.weights, system.pruning
    table = f"input-factor=0 output-factor=0 path={folder}"
    options = {
        "PhraseDictionaryMemory": f"num-features={len(COLUMNS)} table-limit={pruning.options} {table}/phrase-table",
        "LexicalReordering": f"num-features=8 type=wbe-mslr-bidirectional-fe-allff {table}/reordering-table",
        "KENLM": f"factor=0 order={system.decoder.lm.order} path={folder}/lm.arpa",
        "InputFeature": "num-features=1 num-input-features=1 real-word-count=0",
    }
    values = {
        kind: [weights.get(name, 1.0) / factor]
        for kind, (name, factor) in _PLAIN.items()
        if lattices or name != "lattice"
    }
    values["PhraseDictionaryMemory"] = [weights[name] for name in COLUMNS]
    values["LexicalReordering"] = [weights[name] for name in _ORIENTATION_WEIGHTS]
    sections = {
        "input-factors": ["0"],
        "inputtype": ["2" if lattices else "0"],
        "mapping": ["0 T 0"],
        "distortion-limit": [str(pruning.distortion_limit)],
        "feature": [f"{kind} name={kind}0 {options.get(kind, '')}".rstrip() for kind in values],
        "weight": [f"{kind}0= {' '.join(map(str, numbers))}" for kind, numbers in values.items()],
    }
    return "\n".join(f"[{name}]\n" + "".join(line + "\n" for line in lines) for name, lines in sections.items())


def _read_ini(path: Path) -> tuple[dict[str, _Feature], int]:
    found: dict[str, _Feature] = {}
    section, limit = "", 6
    for number, line in enumerate(read_lines(path), 1):
        head, *rest = line.partition("#")[0].split() or [""]
        try:
            if head.startswith("["):
                section = head.strip("[]")
            elif head and section == "distortion-limit":
                limit = int(head) if 0 <= int(head) < MAX_DISTORTION_LIMIT else MAX_DISTORTION_LIMIT
            elif head and section == "feature":
                options = {"name": f"{head}0"} | dict(option.split("=", 1) for option in rest)
                is_known = head in (*_PLAIN, "PhraseDictionaryMemory") or "bidirectional-fe" in options.get("type", "")
                if is_known and head not in found:
                    found[head] = options, []
                else:
                    log.warning("%s:%d: we have nothing like this %s, so it is left out", path, number, head)
            elif head and section == "weight":
                for options, weights in found.values():
                    weights += map(float, rest) if head == options["name"] + "=" else ()
        except ValueError:
            raise InputError(f"cannot read this line of [{section}]; is it a moses.ini?", path, number) from None
    return found, limit


def _locate(ini: Path, name: str) -> Path:
    """Moses adds .gz by itself, and people move a model's folder without mending its paths."""
    places = [ini.parent / (stem + ending) for stem in (name, Path(name).name) for ending in ("", ".gz")]
    if found := next(filter(os.path.isfile, places), None):
        return found
    raise InputError(f"there is no file {name[:200]}; mend its path, or put it beside this file", ini)
