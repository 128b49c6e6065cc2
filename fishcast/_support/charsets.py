"""A text file in whatever encoding it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from fishcast._support.atomic import describe_size
from fishcast._support.errors import FishcastError, warn
from fishcast._support.paths import AnyPath

MAX_TEXT_BYTES = 1_000_000_000
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel or Word file",
    b"\x89HDF": "a NetCDF file",
    b"\x1f\x8b": "compressed",
    b"\xfd7zXZ": "compressed",
    b"{\\rtf": "rich text",
}
# Two kana or kanji, or one full-width digit, letter or space.
_JAPANESE = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}|[\uff10-\uff19\uff21-\uff5a\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_MARKS = (  # UTF-32's begins like UTF-16's, so it comes first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, by its byte-order mark or its zero bytes; None if neither."""
    for marks, name in _MARKS:
        if raw.startswith(marks):
            return name
    head = raw[:200]
    if not len(head) / 4 < head.count(0) < len(head):
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def read_text(path: AnyPath, *, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A file's text, with "\\n" ending each line. Warns where it must guess a code page."""
    try:
        with Path(path).open("rb") as file:
            raw = b"".join(_blocks(file, max_bytes, path))
    except FileNotFoundError:
        raise FishcastError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise FishcastError(f"{path}: cannot be read: {error.strerror}.") from None
    for start, kind in _NOT_TEXT.items():
        if raw.startswith(start):
            raise FishcastError(f"{path} is {kind}, not plain text. Save it as plain text.")
    text = _INVISIBLE.sub("", _decode(raw, path)).rstrip("\x1a\0")
    if "\0" in text:
        raise FishcastError(f"{path} is not a text file. Save it as UTF-8 text.")
    if not text.strip():
        raise FishcastError(f"{path} is empty.")
    return re.sub("\r+\n|\r", "\n", text)


def _blocks(file: io.BufferedReader, max_bytes: int, path: AnyPath) -> Iterator[bytes]:
    size = 0
    while block := file.read(1 << 20):
        size += len(block)
        if size > max_bytes:
            raise FishcastError(f"{path} is larger than the limit of {describe_size(max_bytes)}.")
        yield block


def _decode(raw: bytes, path: AnyPath) -> str:
    encoding = wide_encoding(raw) or "utf-8"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or b"\0" in raw:
            raise FishcastError(
                f"{path} is cut short, or is not a text file. Save it again as UTF-8."
            ) from None
    mixed = raw.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", mixed)) >= mixed.count("\ufffd"):
        line = mixed.partition("\ufffd")[0].count("\n") + 1
        raise FishcastError(
            f"{path}, line {line}: a character is not UTF-8, unlike the rest. Type it again."
        )
    text, name = _legacy_text(raw)
    word = re.search(r"\w*[^\x00-\x7f]+\w*", text)
    warn(
        f'{path} is not UTF-8, and was read as {name}. If "{word[0][:30] if word else ""}"'
        " looks wrong, save the file as UTF-8."
    )
    return text


def _legacy_text(raw: bytes) -> tuple[str, str]:
    """Japanese letters come in runs; accented Western ones misread as Japanese stand alone."""
    japanese = raw.decode("cp932", errors="replace")
    if "\ufffd" not in japanese and _JAPANESE.search(japanese):
        return japanese, "Shift-JIS"
    return raw.decode("cp1252", errors="replace"), "Windows-1252"
