"""From a file or a string to a `Grammar`. A file is compiled once for each content, and then read from the cache."""

import hashlib
import json
import re
import unicodedata
import zlib
from contextlib import suppress
from pathlib import Path

from lattice_mt.errors import InputError
from lattice_mt.grammar.files import read_source
from lattice_mt.grammar.machine import Example, Grammar
from lattice_mt.grammar.mistakes import Place, suggestion
from lattice_mt.grammar.symbols import Alphabet
from lattice_mt.progress import log, stage
from lattice_mt.storage import cache_folder, replacing, shipped

FORMAT_VERSION = 1
_KEPT_IN_CACHE = 30  # grammars; every edit makes another
_COMPILER_MODULES = ("algebra", "compiler", "files", "sizes", "sources", "symbols", "syntax")


def compile_grammar(text: str, folder: str | Path | None = None, name: str = "grammar") -> Grammar:
    """Compiles `text`, which errors call `name`. Its imports and word lists must lie in `folder`."""
    text = re.sub("\r\n?", "\n", unicodedata.normalize("NFC", text.removeprefix("\ufeff")))
    return _compile(text, name, None if folder is None else Path(folder))[0]


def load_grammar(path: str | Path, encoding: str | None = None, fenced: bool = False) -> Grammar:
    """The grammar in a file. A name such as "korean" stands for a grammar that we ship, unless it is a file.

    `encoding` is that of its files that are not UTF-8. `fenced` compiles in a process with bounded memory and time.
    """
    path = _locate(path)
    text = read_source(path, encoding)
    try:
        entry = cache_folder() / "grammars" / f"{_key(text, path)}.bin"
    except InputError as error:
        log.warning("%s", error)
        return _compile(text, str(path), path.parent, encoding, fenced)[0]
    with suppress(OSError, ValueError, KeyError):  # no entry yet, a damaged one, or a word list that has gone
        if grammar := _read_entry(entry, path.parent, encoding):
            return grammar
    with stage(f"Compiling {path.name}"):
        grammar, texts = _compile(text, str(path), path.parent, encoding, fenced)
    try:
        _write_entry(entry, grammar, texts, path.parent)
    except (OSError, InputError) as error:
        log.warning("the compiled grammar was not cached: %s", error)
    return grammar


def shipped_grammars() -> dict[str, Path]:
    """The file of each grammar that we ship, by its name."""
    return {
        path.stem: path for path in sorted(shipped("grammars").glob("*/*.grammar")) if path.stem == path.parent.name
    }


def _locate(path: str | Path) -> Path:
    if Path(path).exists() and not Path(path).is_dir():
        return Path(path)
    ours = shipped_grammars()
    if str(path) in ours:
        return ours[str(path)]
    if (inside := Path(path) / f"{Path(path).name}.grammar").is_file():
        return inside
    known = [*ours, *map(str, Path(path).parent.glob("*.grammar"))]
    advice = suggestion(str(path), known, f"give a .grammar file, or one of {', '.join(ours)}")
    raise InputError(f"there is no such grammar; {advice}", path)


def _compile(
    text: str, name: str, folder: Path | None, encoding: str | None = None, fenced: bool = False
) -> tuple[Grammar, dict[str, str]]:
    """The grammar, and the text of each file that it names."""
    # Imported here, so that a cached grammar does not wait for the parser.
    from lattice_mt.grammar.compiler import compile_sources
    from lattice_mt.grammar.fence import compile_fenced
    from lattice_mt.grammar.sources import gather

    sources = gather(text, name, folder, encoding)
    grammar = compile_fenced(sources, name) if fenced else compile_sources(sources, name)
    return grammar, sources.texts


def _key(text: str, path: Path) -> str:
    compiler = [Path(__file__).with_name(f"{module}.py").read_text("utf-8") for module in _COMPILER_MODULES]
    return _digest("\0".join([str(FORMAT_VERSION), *compiler, path.name, text]))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def _write_entry(entry: Path, grammar: Grammar, texts: dict[str, str], folder: Path) -> None:
    """An entry is a line of JSON, then each rule's FST. Paths start at the grammar's folder, which may move."""

    def relative(place: Place) -> Place:
        return place._replace(file=str(Path(place.file).relative_to(folder)))

    body = b"".join(grammar.machines.values())
    header = {
        "version": FORMAT_VERSION,
        "checksum": zlib.crc32(body),
        "files": {name: _digest(text) for name, text in texts.items()},
        "letters": grammar.alphabet.letters,
        "tags": list(grammar.alphabet.tags),
        "sizes": {name: len(machine) for name, machine in grammar.machines.items()},
        "main": grammar.main,
        "places": {name: relative(place) for name, place in grammar.places.items()},
        "cascades": grammar.cascades,
        "examples": [example._replace(place=relative(example.place)) for example in grammar.examples],
    }
    with replacing(entry) as draft:
        draft.write_bytes(json.dumps(header).encode() + b"\n" + body)
    for old in sorted(entry.parent.glob("*.bin"), key=lambda path: path.stat().st_atime)[:-_KEPT_IN_CACHE]:
        old.unlink(missing_ok=True)


def _read_entry(entry: Path, folder: Path, encoding: str | None) -> Grammar | None:
    with entry.open("rb") as file:
        header = json.loads(file.readline())
        machines = {name: file.read(size) for name, size in header["sizes"].items()}
    checksum = 0
    for machine in machines.values():
        checksum = zlib.crc32(machine, checksum)
    if checksum != header["checksum"]:
        return None
    if any(_digest(read_source(folder / name, encoding)) != digest for name, digest in header["files"].items()):
        return None

    def placed(file: str, line: int, column: int) -> Place:
        return Place(str(folder / file), line, column)

    places = {name: placed(*place) for name, place in header["places"].items()}
    examples = [Example(placed(*place), *rest) for place, *rest in header["examples"]]
    alphabet = Alphabet(header["letters"], header["tags"])
    return Grammar(alphabet, machines, header["main"], places, header["cascades"], examples)
