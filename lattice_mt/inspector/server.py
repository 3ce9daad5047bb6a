"""The inspector's routes. The server remembers nothing between requests: each carries its own edits."""

import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from starlette.exceptions import HTTPException

from lattice_mt import __version__
from lattice_mt.dictionary.glossary import Edit, write_glossary
from lattice_mt.errors import InputError
from lattice_mt.fst.drawing.machines import MAX_STATES, STATES
from lattice_mt.fst.drawing.shapes import to_svg
from lattice_mt.inspector import alignments, cascade, charts
from lattice_mt.inspector.guard import Guard
from lattice_mt.inspector.workspace import EXAMPLES, Workspace, named
from lattice_mt.systems.characters.bands import band_grids
from lattice_mt.systems.glossary.steering import weights_of
from lattice_mt.systems.translator import MAX_SENTENCE_LENGTH, Translator

STATIC = Path(__file__).with_name("static")
MAX_EDITS = 5_000
_BAND_CELLS = 100


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("[\0-\x08\x0b-\x1f\x7f\ufeff]", " ", text))


Name = Annotated[str, Field(max_length=300)]
Words = Annotated[str, Field(max_length=MAX_SENTENCE_LENGTH), AfterValidator(_plain)]
Edits = Annotated[list[tuple[Words, Words, Name]], Field(max_length=MAX_EDITS)]
Passage = Annotated[str, Field(max_length=100_000), AfterValidator(_plain)]


class Question(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Translate(Question):
    text: Words
    system: Name = ""
    edits: Edits = []
    sentence: int = Field(0, ge=0, description="which sentence of the text to explain")
    stage: Name = ""
    nbest: int = Field(10, ge=1, le=100)
    pick: int = Field(0, ge=0, description="which translation of the n-best list to draw")
    arcs: int | None = Field(None, ge=1, le=3000, description="the most to draw")


class Glossary(Question):
    edits: Edits


class Grammar(Question):
    text: Passage
    name: Name = Field("", description="the grammar in whose folder imports are found; with none, there are no imports")
    show: Literal["examples", "derivation", "paradigm", "transducer"] = "examples"
    rule: Name = ""
    word: Words = ""
    up: bool = False
    states: int = Field(STATES, ge=2, le=MAX_STATES)


class Band(Question):
    system: Name = ""
    document: int | None = Field(None, ge=1, description="a pair of --documents, in place of source and target")
    source: Passage = ""
    target: Passage = ""


def create_app(workspace: Workspace, names: Collection[str] = ()) -> Guard:
    """The ASGI app that serves a workspace. `names` are what the server may be called, beside localhost."""
    offline: dict[str, Any] = {"docs_url": None, "redoc_url": None, "telemetry": {"auto_configure": False}}
    app = FastAPI(title="lattice-mt", version=__version__, openapi_url="/api/openapi.json", **offline)
    for kind in InputError, RequestValidationError, HTTPException:
        app.add_exception_handler(kind, _refuse)
    corpus_summary = alignments.summarize(workspace.corpus) if workspace.corpus else None

    @app.get("/api/about")
    def about() -> dict[str, Any]:
        """What this server has to show."""
        return {
            "start": workspace.start,
            "systems": [_describe(name, translator) for name, translator in workspace.translators.items()],
            "glossary": workspace.glossary,
            "grammars": {name: grammar.text for name, grammar in workspace.grammars.items()},
            "corpus": corpus_summary,
            "runs": list(workspace.runs),
            "documents": [document.name for document in workspace.documents],
        }

    @app.post("/api/translate")
    def translate(question: Translate) -> JSONResponse:
        """A translation, its n-best list, and the picture of one stage."""
        return JSONResponse(_translate(named(workspace.translators, question.system, "system"), question))

    @app.post("/api/glossary")
    def glossary(question: Glossary) -> dict[str, str]:
        """The text of a glossary file with these edits."""
        return {"text": write_glossary(Edit(*edit) for edit in question.edits)}

    @app.post("/api/grammar")
    def grammar(question: Grammar) -> JSONResponse:
        """A grammar's error, or else its rules, its examples and one view of it."""
        path = named(workspace.grammars, question.name, "grammar").path if question.name else None
        return JSONResponse(workspace.sandbox.ask(question.model_dump() | {"path": path and str(path)}))

    @app.get("/api/links")
    def links(pair: int = 1) -> JSONResponse:
        """One sentence pair's links, and their picture."""
        if not workspace.corpus:
            raise InputError("this server has no corpus; start it with --corpus")
        return JSONResponse(alignments.view_pair(workspace.corpus, pair))

    @app.post("/api/band")
    def band(question: Band) -> dict[str, str]:
        """Where a character model finds the links of two texts, as a heat map."""
        folder, texts = named(workspace.runs, question.system, "character model"), (question.source, question.target)
        if question.document:
            if question.document > (count := len(workspace.documents)):
                raise InputError(f"there is no document {question.document}; --documents has {count}")
            texts = workspace.documents[question.document - 1][1:]
        return {"svg": to_svg(charts.lay_out_bands(band_grids(folder, *texts, _BAND_CELLS)))}

    @app.get("/api/training")
    def training(system: Name = "") -> dict[str, Any]:
        """A character model's perplexity curves and τ histogram, as numbers and as a picture."""
        record = named(workspace.runs, system, "character model").manifest["training"]
        return {"training": record, "svg": to_svg(charts.lay_out_training(record))}

    app.mount("/", StaticFiles(directory=STATIC, html=True))
    return Guard(app, [name.lower() for name in names])


def _describe(name: str, translator: Translator) -> dict[str, Any]:
    system = translator.system
    languages = {"source": system.source.code, "target": system.target.code}
    return {"name": name, **languages, "example": EXAMPLES.get(system.source.base, ""), "weights": weights_of(system)}


def _translate(translator: Translator, question: Translate) -> dict[str, Any]:
    if question.edits:
        translator = translator.with_glossary(Edit(*edit) for edit in question.edits)
    sentences = [one for line in question.text.split("\n") for one in translator.sentences(line)]
    at = min(question.sentence, len(sentences) - 1)
    if not (sentences and (run := cascade.run_sentence(translator, sentences[at], question.nbest))):
        return {"translation": "", "sentences": sentences, "nbest": []}
    stage = question.stage if question.stage in run.stage_names else run.usual_stage
    pick = min(question.pick, len(run.nbest) - 1)
    view = cascade.view_stage(run, stage, run.nbest[pick], question.arcs)
    return {
        "translation": run.nbest[0].text if len(sentences) == 1 else translator.translate(question.text),
        "sentences": sentences,
        "sentence": at,
        "tokens": list(run.searched.tokens),
        "nbest": [one.as_json() for one in run.nbest],
        "pick": pick,
        "pieces": cascade.pieces(run.nbest[pick]),
        "weights": cascade.feature_weights(run),
        "stages": run.stage_names,
        "stage": stage,
        **view._asdict(),
    }


def _refuse(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    if isinstance(error, RequestValidationError):  # its own form repeats the input, however large
        first = error.errors()[0]
        return JSONResponse({"error": f"{'.'.join(map(str, first['loc'][1:]))[:80] or 'body'}: {first['msg']}"}, 422)
    return JSONResponse({"error": str(error)}, 400)
