"""The one reader of users' files: any compression, encoding and line end in, clean NFC lines out."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from lattice_mt.errors import InputError
from lattice_mt.text.codes import without_region

STANDARD_INPUT = "-"
MAX_LINE_LENGTH = 20_000_000  # characters; a line of JSON may hold a whole book
MAX_EXPANSION = 200  # of a compressed file; text expands 3 to 10 times
NOT_TEXT = re.compile("[\0\ud800-\udfff]")  # Python keeps a byte that it cannot decode as a surrogate

_ANY_EXPANSION_BYTES = 1 << 24
_SAMPLE_BYTES = 1 << 18
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # zip, which .xlsx and .docx are, and the older .xls and .doc
_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ\0": lzma}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# A code page, its language, and characters that make up a good share of that language's non-ASCII text.
_CODE_PAGES = (
    ("cp932", "ja", "[ぁ-ヶ、。]", 0.15),
    ("euc-jp", "ja", "[ぁ-ヶ、。]", 0.15),
    ("cp949", "ko", "[가-힣]", 0.35),
    ("cp1258", "vi", "[ăđơưĂĐƠƯ\u0300\u0301\u0303\u0309\u0323]", 0.35),
)


def name_of(path: str | Path) -> str:
    """What messages call a file, or "-"."""
    return "standard input" if path == STANDARD_INPUT else str(path)


def read_lines(path: str | Path, encoding: str | None = None, languages: Sequence[str] = ()) -> Iterator[str]:
    """Streams the lines of a file, or of standard input for "-", without their line ends.

    Unicode files are recognized. A legacy code page is recognized if it is the only one that gives
    plausible text in one of `languages`; otherwise the error asks for `encoding`.
    """
    name, number = name_of(path), 0
    try:
        with ExitStack() as stack:
            stream = _open(path, stack)
            encoding = encoding or detect_encoding(stream.peek(_SAMPLE_BYTES), languages, name)
            text = _decoded(stream, encoding)
            stack.callback(text.detach)  # or it would close standard input
            while line := text.readline(MAX_LINE_LENGTH + 1):
                number += 1
                if len(line) > MAX_LINE_LENGTH:
                    raise InputError(f"the line is over {MAX_LINE_LENGTH:,} characters long; split it", name, number)
                if NOT_TEXT.search(line):
                    raise InputError(_not_text_in(encoding), name, number)
                yield unicodedata.normalize("NFC", line.rstrip("\n").replace("\ufeff", ""))
    except UnicodeError:
        raise InputError(_not_text_in(encoding), name, number + 1) from None
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile):
        raise InputError("the compressed file is damaged or cut short; get a whole copy", name) from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}; check the path", name) from None


def read_text(path: str | Path, encoding: str | None = None, languages: Sequence[str] = ()) -> str:
    """The lines of `read_lines` as one string, with no line end after the last."""
    return "\n".join(read_lines(path, encoding, languages))


def split_lines(text: str) -> list[str]:
    """At the line ends that a file may have. `str.splitlines` takes several other characters for them too."""
    return re.split("\r\n|\r|\n", text)


def detect_encoding(sample: bytes, languages: Sequence[str], name: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if sample.startswith(mark):
            return encoding
    stray_zeros = max(len(sample) / 50, 1 if len(sample) > 8 else 0)
    if sample.count(0) > stray_zeros:  # UTF-16 with no mark: spaces and line ends have a zero byte
        return "utf-16-le" if sample[1::2].count(0) > sample[0::2].count(0) else "utf-16-be"
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    if 2 * as_utf8.count("\ufffd") < max(_count_non_ascii(as_utf8), 1):
        return "utf-8"  # a few bad bytes are damage, which is reported with its line
    languages = [without_region(code) for code in languages]
    fitting = [
        encoding
        for encoding, language, typical, share in _CODE_PAGES
        if (language in languages or (not languages and language != "vi")) and _fits(sample, encoding, typical, share)
    ]
    if len(fitting) > 1:
        raise InputError(f"the encoding could be {' or '.join(fitting)}; say which with --encoding", name)
    return fitting[0] if fitting else "utf-8"


def _fits(sample: bytes, encoding: str, typical: str, share: float) -> bool:
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeError:
        return False
    # Read as Korean, EUC-JP kana are loose jamo, and Shift-JIS is syllables too rare for plain EUC-KR.
    unlike_korean = len(re.findall("[ㄱ-ㆎ]", text)) + len(re.findall(b"[\x81-\xa0]", sample))
    if encoding == "cp949" and unlike_korean > _count_non_ascii(text) / 10:
        return False
    return len(re.findall(typical, text)) >= share * _count_non_ascii(text)


def _count_non_ascii(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))


def _not_text_in(encoding: str | None) -> str:
    return f"this is not {encoding} text; save it as UTF-8, or name its encoding with --encoding"


def _open(path: str | Path, stack: ExitStack) -> io.BufferedReader:
    stream: Any = sys.stdin.buffer if path == STANDARD_INPUT else stack.enter_context(Path(path).open("rb", 0))  # noqa: SIM115
    stream = io.BufferedReader(stream.raw if hasattr(stream, "raw") else stream, _SAMPLE_BYTES)
    stack.callback(stream.detach)
    for magic, module in _COMPRESSIONS.items():
        if stream.peek(len(magic)).startswith(magic):
            return stack.enter_context(io.BufferedReader(_Unpacked(stream, module, name_of(path)), _SAMPLE_BYTES))
    if stream.peek(4).startswith(_WORKBOOKS):
        raise InputError("this is an archive or an office file; unpack it, or save it as CSV or text", name_of(path))
    return stream


class _Unpacked(io.RawIOBase):
    """What a compressed stream holds, for as long as it expands no more than text does."""

    def __init__(self, stream: io.BufferedReader, module: Any, name: str) -> None:
        self.stream, self.name, self.taken, self.given = stream, name, 0, 0
        self.unpacked = module.open(SimpleNamespace(read=self._take))

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self.unpacked.readinto(buffer)
        self.given += size
        if self.given > max(MAX_EXPANSION * self.taken, _ANY_EXPANSION_BYTES):
            raise InputError(f"it expands over {MAX_EXPANSION} times; if that is right, unpack it first", self.name)
        return size

    def _take(self, size: int = -1) -> bytes:
        data = self.stream.read(size)
        self.taken += len(data)
        return data


def _decoded(stream: io.BufferedReader, encoding: str) -> io.TextIOWrapper:
    try:
        return io.TextIOWrapper(stream, encoding, errors="surrogateescape", newline=None)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16, cp932, euc-jp, cp949 or cp1258") from None
