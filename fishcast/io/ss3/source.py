"""A report's bytes: plain or compressed, in whatever encoding it was last saved."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fishcast._support.charsets import wide_encoding
from fishcast._support.errors import FishcastError
from fishcast.io.ss3 import limits

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}
COMPRESSED = tuple(_OPENERS)  # how such files begin
_BLOCK = 1 << 22
_UNSUSPICIOUS_BYTES = 64_000_000


def load(path: Path) -> tuple[bytes, str]:
    """The file as it is stored, and its SHA-256."""
    stored = _read(path)
    return stored, hashlib.sha256(stored).hexdigest()


def text_of(stored: bytes, path: Path) -> bytes:
    """The text, in an encoding that keeps ASCII as it is."""
    if stored.startswith(COMPRESSED):
        stored = decompress(stored, path, "If it really is a report, decompress it first.")
    return _plain(stored)


def decode(words: list[bytes]) -> list[str]:
    """Names from one report, which SS3 copies byte for byte from its input files."""
    joined = b"\n".join(words)
    try:
        return joined.decode().split("\n")
    except UnicodeDecodeError:
        pass
    # Kana and common kanji start with bytes that Western names do not use. Rarer kanji come in
    # runs, whereas an accented letter misread as Japanese stands alone.
    japanese = joined.decode("cp932", errors="replace")
    telling = re.search(rb"[\x81-\x89\x8b\x8d\x8f-\x91\x93-\x98]", joined) or re.search(
        "[\u3040-\u30ff\u4e00-\u9fff]{2}", japanese
    )
    if telling and "\ufffd" not in japanese:
        return japanese.split("\n")
    return joined.decode("cp1252", errors="replace").split("\n")


def _read(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise FishcastError(f"{path} is not a file. Give the path of a Report.sso.")
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise FishcastError(
                f"{path} is larger than the limit of {limits.MAX_FILE_BYTES / 1e9:g} GB for a"
                " report. Choose fewer tables in starter.ss (detailed output 3)."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise FishcastError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise FishcastError(f"{path}: cannot be read: {error.strerror}.") from None


def decompress(stored: bytes, path: Path, cure: str, *, evenly: bool = True) -> bytes:
    """A file's content, unless it swells beyond the limits, for which `cure` is offered.

    Content that is compressed `evenly` is refused as soon as its beginning swells too much.
    """
    packed = io.BytesIO(stored)
    opener = next(one for start, one in _OPENERS.items() if stored.startswith(start))
    blocks, size = [], 0
    try:
        with opener(packed) as file:
            while block := file.read(_BLOCK):
                size += len(block)
                read = packed.tell() if evenly else len(stored)
                swollen = size > max(read * limits.MAX_EXPANSION, _UNSUSPICIOUS_BYTES)
                if swollen or size > limits.MAX_TEXT_BYTES:
                    raise FishcastError(
                        f"{path} decompresses to more than the limit of"
                        f" {limits.MAX_TEXT_BYTES / 1e9:g} GB or {limits.MAX_EXPANSION} times its"
                        f" own size. {cure}"
                    )
                blocks.append(block)
    except (EOFError, OSError, lzma.LZMAError, zlib.error, MemoryError):
        raise FishcastError(
            f"{path} is truncated or damaged: it cannot be decompressed. Copy it again."
        ) from None
    return b"".join(blocks)


def _plain(text: bytes) -> bytes:
    if encoding := wide_encoding(text):
        text = text.decode(encoding, errors="replace").encode()
    text = text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    return text if b"\n" in text[:4096] else text.replace(b"\r", b"\n")
