"""StarDict: an .ifo, an .idx, a .dict and perhaps a .syn, loose or in an archive."""

import gzip
import lzma
import re
import struct
import tarfile
import unicodedata
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from lattice_mt.dictionary.articles import Article, parse_article
from lattice_mt.errors import InputError

MAX_PART_BYTES = 1 << 30
_PART = re.compile(r"(.*)\.(ifo|idx|dict|syn)(\.dz|\.gz)?")
_ARCHIVES = (".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".zip")
# zipfile raises RuntimeError for a password or an unknown method, and OSError for a wild offset.
_ARCHIVE_ERRORS = (EOFError, OSError, RuntimeError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error)


def is_stardict(path: Path) -> bool:
    """Whether a path is to be read as StarDict: a folder, an archive, or a file with an .ifo beside it."""
    return path.is_dir() or path.name.endswith(_ARCHIVES) or _stem(path).with_name(_stem(path).name + ".ifo").exists()


def stardict_files(path: Path) -> list[Path]:
    """The files of the dictionary that `path` names: any one of them, their common stem, a folder or an archive."""
    if path.name.endswith(_ARCHIVES):
        return [path]
    files = path.iterdir() if path.is_dir() else (file for file in path.parent.iterdir() if _stem(file) == _stem(path))
    return sorted(file for file in files if _PART.fullmatch(file.name))


def stardict_articles(path: Path) -> Iterator[Article]:
    """An article's line is its place in the index."""
    try:
        parts = _read_parts(path)
        info = dict(line.split("=", 1) for line in parts["ifo"].decode().splitlines() if "=" in line)
        if len(parts["idx"]) != int(info.get("idxfilesize", len(parts["idx"]))):
            raise ValueError
        synonyms = defaultdict(list)
        for word, (number,) in _records(parts.get("syn", b""), ">I"):
            synonyms[number].append(word)
        layout = ">QI" if info.get("idxoffsetbits") == "64" else ">II"
        for number, (word, (offset, size)) in enumerate(_records(parts["idx"], layout)):
            if offset + size > len(parts["dict"]):
                raise ValueError
            body = _text_fields(parts["dict"][offset : offset + size], info.get("sametypesequence", ""))
            yield parse_article(number + 1, [word, *synonyms[number]], body)
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except (ValueError, struct.error, *_ARCHIVE_ERRORS):
        raise InputError("this StarDict dictionary is damaged, locked or cut short; get a whole copy", path) from None


def _read_parts(path: Path) -> dict[str, bytes]:
    parts: dict[str, bytes] = {}
    for name, file in _open_files(path):
        part = _PART.fullmatch(name)
        if not part or Path(name).name.startswith("._"):  # macOS leaves such files in archives
            continue
        if part[2] in parts and part[2] == "ifo":
            raise InputError("several StarDict dictionaries are here; name the .ifo file of one", path)
        parts[part[2]] = (gzip.GzipFile(fileobj=file) if part[3] else file).read(MAX_PART_BYTES + 1)
        if len(parts[part[2]]) > MAX_PART_BYTES:
            raise InputError(f"{name} expands to over {MAX_PART_BYTES >> 20} MB; split the dictionary", path)
    if missing := [f".{kind}" for kind in ("ifo", "idx", "dict") if kind not in parts]:
        raise InputError(f"no StarDict {' or '.join(missing)} file here; keep a dictionary's files together", path)
    return parts


def _open_files(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if path.name.endswith(".zip"):
        with zipfile.ZipFile(path) as zipped:
            yield from ((name, zipped.open(name)) for name in zipped.namelist())
    elif path.name.endswith(_ARCHIVES):
        with tarfile.open(path) as tarred:
            yield from ((item.name, data) for item in tarred if item.isfile() and (data := tarred.extractfile(item)))
    else:
        for loose in stardict_files(path):
            with loose.open("rb") as file:
                yield loose.name, file


def _records(data: bytes, layout: str) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Each record is a word, a zero byte, and some numbers."""
    at = 0
    while at < len(data):
        end = data.index(0, at)
        yield _decoded(data[at:end]), struct.unpack_from(layout, data, end + 1)
        at = end + 1 + struct.calcsize(layout)


def _text_fields(data: bytes, types: str) -> str:
    """The meanings among an entry's fields. A lower-case type is text up to a zero byte; any other has a size."""
    texts, at, fields = [], 0, 0
    while at < len(data):
        kind, at = (types[fields], at) if types else (chr(data[at]), at + 1)
        fields += 1
        if fields == len(types):
            end = len(data)
        elif kind.islower():
            end = data.index(0, at)
        else:
            end = at + 3 + struct.unpack_from(">I", data, at)[0]
        texts += [_decoded(data[at:end])] if kind in "mlghx" else []
        at = end + 1
    return "\n".join(texts)


def _decoded(data: bytes) -> str:
    return unicodedata.normalize("NFC", data.decode("utf-8", "replace").replace("\0", ""))


def _stem(path: Path) -> Path:
    return path.with_name(part[1]) if (part := _PART.fullmatch(path.name)) and part[1] else path
