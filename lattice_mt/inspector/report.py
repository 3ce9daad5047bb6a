"""Translations and their reasons as one HTML file, which needs no server and loads nothing."""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from lattice_mt import __version__
from lattice_mt.compute.kernels import in_threads
from lattice_mt.fst.drawing.shapes import printable
from lattice_mt.inspector import cascade
from lattice_mt.progress import track
from lattice_mt.systems.translation import Translation
from lattice_mt.systems.translator import Translator

_STATIC = Path(__file__).with_name("static")
_REASONS = 4


def write_report(translator: Translator, sentences: Sequence[str], count: int, threads: int | None) -> Iterator[str]:
    """The file, piece by piece. `count` is the length of each n-best list."""
    title = f"{translator.system.source.code} → {translator.system.target.code}"
    style = "".join((_STATIC / name).read_text("utf-8") for name in ("page.css", "pictures.css"))
    script = (_STATIC / "light.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    yield f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'">
<meta name="generator" content="lattice-mt {__version__}"><title>Translations, {title}</title>
<style>{style}</style><script type="module">{script}</script></head>
<body class="report"><header><h1>lattice-mt</h1><span class="hint">{title}. Point at a word to see where it came from.</span></header><main>
"""  # noqa: E501
    sections = in_threads(lambda sentence: _section(translator, sentence, count), sentences, threads)
    yield from track(sections, "translating", len(sentences))
    yield "</main></body></html>\n"


def _section(translator: Translator, sentence: str, count: int) -> str:
    if not (run := cascade.run_sentence(translator, sentence, count)):
        return ""
    best, system = run.nbest[0], translator.system
    words = "".join(_word(text, number, best) for text, number in cascade.pieces(best))
    ribbons, lattice = (cascade.view_stage(run, stage, best).svg for stage in (cascade.OUTPUT, run.usual_stage))
    tree = (
        f'<div class="still">{cascade.view_stage(run, cascade.STRUCTURE, best).svg}</div>'
        if best.structure.words
        else ""
    )
    origins = [(part.target, part.pivot, part.source, "; ".join(part.origins)) for part in best.segments]
    weights = cascade.feature_weights(run)
    rivals = [(one.text, f"{one.cost:.2f}", _reasons(one, best, weights)) for one in run.nbest]
    return f"""<section class="card" data-scope>
<p class="source" lang="{system.source.code}">{_text(sentence)}</p>
<p class="output" lang="{system.target.code}">{words}</p>
{tree}<div class="still">{ribbons}</div><div class="still">{lattice}</div>
<details><summary>Where each phrase came from</summary>{_table(("output", "lattice", "source", "from"), origins)}</details>
<details><summary>The best translations</summary>{_table(("translation", "cost", "against the first"), rivals)}</details>
</section>
"""  # noqa: E501


def _word(text: str, number: int | None, translation: Translation) -> str:
    if number is None:
        return _text(text)
    part = translation.segments[number]
    places = " ".join(map(str, part.places or range(part.start, part.end)))
    return f'<span tabindex="0" data-segment="{number}" data-places="{places}">{_text(text)}</span>'


def _reasons(one: Translation, best: Translation, weights: dict[str, float]) -> str:
    gaps = {name: weight * (one.features[name] - best.features[name]) for name, weight in weights.items()}
    largest = sorted(gaps, key=lambda name: -abs(gaps[name]))[:_REASONS]
    return ", ".join(f"{name} {gaps[name]:+.2f}" for name in largest if abs(gaps[name]) >= 0.005)


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = "".join(f"<th>{title}</th>" for title in titles)
    body = "".join("<tr>" + "".join(f"<td>{_text(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def _text(text: str) -> str:
    return escape(printable(text.replace("\t", " ")))
