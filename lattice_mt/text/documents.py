"""Translated documents, from JSON Lines or from two folders of like-named text files."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lattice_mt.errors import InputError
from lattice_mt.progress import log
from lattice_mt.text.characters import tidy
from lattice_mt.text.codes import REGION, naming, normal_code, serves, without_region
from lattice_mt.text.files import MAX_LINE_LENGTH, NOT_TEXT, name_of, read_lines, read_text
from lattice_mt.text.languages import seems_swapped, warn_if_foreign

MAX_LENGTH = MAX_LINE_LENGTH  # characters on one side of a document
_LITTER = ("thumbs.db", "desktop.ini", "__macosx")


class Document(NamedTuple):
    name: str
    source: str
    target: str


def read_documents(
    paths: Sequence[str | Path], source: str, target: str, encoding: str | None = None
) -> list[Document]:
    """The document pairs of JSON Lines files, or of two folders. One that lacks a side is skipped and named."""
    folders = [Path(path).is_dir() for path in paths]
    if any(folders) and folders != [True, True]:
        cause = f"documents come as JSON Lines, or as two folders; give the {source} folder and then the {target} one"
        raise InputError(cause, paths[folders.index(True)])
    if all(folders):
        found = _folder_documents(paths, (source, target), encoding)
    else:
        found = (one for path in paths for one in _json_documents(path, (source, target), encoding))
    documents, skipped = [], []
    for place, name, texts in found:
        document = Document(" ".join(name.split()), *map(tidy, texts))
        if max(map(len, document[1:])) > MAX_LENGTH:
            raise InputError(f"{document.name} is over {MAX_LENGTH:,} characters long; split it", place)
        if missing := [code for code, text in zip((source, target), document[1:], strict=True) if not text]:
            skipped.append(f"{place}: skipped {document.name}, which has no {' or '.join(missing)} text")
        else:
            documents.append(document)
    if not documents:
        example = json.dumps({"id": "…", source: "…", target: "…"}, ensure_ascii=False)
        advice = "give a file and its translation the same name" if all(folders) else f"each line should be {example}"
        raise InputError(f"no document has both {source} and {target} text; {advice}", name_of(paths[0]))
    for message in skipped:
        log.warning("%s", message)
    if seems_swapped([one.source for one in documents], [one.target for one in documents], source, target):
        log.warning("%s: the sides look like %s then %s, and are read that way", name_of(paths[0]), target, source)
        documents = [Document(name, other, one) for name, one, other in documents]
    warn_if_foreign([one.source for one in documents], source, f"{name_of(paths[0])}: the {source} side")
    warn_if_foreign([one.target for one in documents], target, f"{name_of(paths[-1])}: the {target} side")
    return documents


def text_files(folder: str | Path) -> list[Path]:
    """Every file under a folder, but for those that operating systems and editors leave behind."""
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return sorted(file for file in files if not any(map(_is_litter, file.relative_to(folder).parts)))


def _is_litter(name: str) -> bool:
    return name.startswith(".") or name.endswith("~") or name.lower() in _LITTER


def _json_documents(
    path: str | Path, codes: tuple[str, str], encoding: str | None
) -> Iterator[tuple[str, str, list[str]]]:
    name = name_of(path)
    for number, line in enumerate(read_lines(path, encoding, codes), 1):
        if not line.strip():
            continue
        if line.strip() == "[" or line.lstrip().startswith("[{"):
            cause = "this is one JSON array; write an object on each line, as `jq -c '.[]'` does"
            raise InputError(cause, name, number)
        try:
            record = json.loads(line, strict=False)
        except (ValueError, RecursionError) as error:
            where = f" at column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
            cause = f"broken JSON{where}; each line must be one whole object"
            if not line.lstrip().startswith(("{", "[")):
                cause = "not JSON; put text files in two folders, or give sentence pairs as `train --corpus`"
            raise InputError(cause, name, number) from None
        if not isinstance(record, dict):
            cause = f'not a JSON object; each line must be one, with "{codes[0]}" and "{codes[1]}"'
            raise InputError(cause, name, number)
        fields = {key.strip().lower(): value for key, value in record.items()}
        texts = [_text(fields, *codes, "source"), _text(fields, *codes[::-1], "target")]
        titles = (fields[key] for key in ("id", "name", "title") if fields.get(key) is not None)
        title = str(next(titles, f"line {number}"))
        for code, text in zip(codes, texts, strict=True):
            if isinstance(text, str) and (bad := NOT_TEXT.search(text)):
                raise InputError(f'"{code}" is not text: it holds U+{ord(bad[0]):04X}; remove that', name, number)
            if not isinstance(text, str):
                raise InputError(f'"{code}" is not text; it must be a string, or a list of paragraphs', name, number)
        yield f"{name}:{number}", NOT_TEXT.sub("\ufffd", title), texts


def _text(fields: dict[str, Any], code: str, other_side: str, role: str) -> Any:
    """A document that lacks its side does not borrow the text of another region, which may well be the other side."""

    def is_rival(key: str) -> bool:
        is_other_region = without_region(key) == without_region(code) and not serves([key], [code])
        return is_other_region or normal_code(key) == normal_code(other_side) != normal_code(code)

    keys = [key for key, value in fields.items() if value is not None and not is_rival(key)]
    named = [keys[at] for at in naming(keys, code, [role])]
    value = fields[min(named, key=lambda key: (key == role, normal_code(key) != normal_code(code)))] if named else ""
    return "\n".join(value) if isinstance(value, list) and all(isinstance(part, str) for part in value) else value


def _folder_documents(
    folders: Sequence[str | Path], codes: tuple[str, str], encoding: str | None
) -> Iterator[tuple[str, str, list[str]]]:
    """`a.ja.txt` and `a.ko.txt` are like-named too."""
    if Path(folders[0]).samefile(folders[1]):
        raise InputError("this folder is given twice; put each language in a folder of its own", folders[0])
    tags = [*codes, *(without_region(code) + REGION for code in codes)]
    language_tag = re.compile(rf"[._-](?:{'|'.join(tags)})(?=(?:\.\w+){{0,2}}$)")
    sides: list[dict[str, Path]] = [{}, {}]
    for folder, files in zip(folders, sides, strict=True):
        for file in text_files(folder):
            name = unicodedata.normalize("NFC", NOT_TEXT.sub("\ufffd", file.relative_to(folder).as_posix()))
            if (twin := files.setdefault(language_tag.sub("", name), file)) != file:
                raise InputError(f"this and {twin.name} would be the same document; rename one", file)
    for name in sorted({*sides[0], *sides[1]}):
        texts = [
            read_text(files[name], encoding, [code]) if name in files else ""
            for files, code in zip(sides, codes, strict=True)
        ]
        yield str(sides[0].get(name) or sides[1][name]), name, texts
