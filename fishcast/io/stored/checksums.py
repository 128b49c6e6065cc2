"""A checksum of a whole NetCDF4 file, kept in a line of text after the file's own end.

HDF5's checksums will not do: they leave out text, and a block of zeros passes them. Every NetCDF
reader ignores what follows the end that the file's header states. The library also cuts it off
when it saves an edit, so a file that was edited on purpose is not taken for a damaged one.
"""

import os
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

_MARK = b"\nfishcast crc32 "
_LENGTH = len(_MARK) + 9
_STATED_END = slice(28, 36)  # in versions 2 and 3 of HDF5's superblock


def append_checksum(path: Path) -> None:
    """Add the checksum to a finished file."""
    with path.open("rb+") as file, ThreadPoolExecutor(1) as disk:
        flushing = disk.submit(os.fsync, file.fileno())  # the wait for the disk hides the work
        line = _line(file, os.fstat(file.fileno()).st_size)
        file.seek(0, os.SEEK_END)
        file.write(line)
        flushing.result()


def stamp_of(path: Path) -> tuple[int, ...]:
    """What changes whenever a file is replaced or written to."""
    status = path.stat()
    return status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns


def is_intact(path: Path, *, afresh: bool = False) -> bool:
    """False if the file has a checksum that it fails. An unchanged file is read only once."""
    return (_is_intact.__wrapped__ if afresh else _is_intact)(path, *stamp_of(path))


@lru_cache(maxsize=10_000)
def _is_intact(path: Path, size: int, *stamp: int) -> bool:
    if size <= _LENGTH:
        return True
    with path.open("rb") as file:
        stated_end = int.from_bytes(file.read(_STATED_END.stop)[_STATED_END], "little")
        end = file.seek(-_LENGTH, os.SEEK_END)
        line = file.read()
        has_one = line.startswith(_MARK) or stated_end == end  # the damage may be to the line
        return not has_one or line == _line(file, end)


def _line(file: BinaryIO, size: int) -> bytes:
    """The line that follows the file's first `size` bytes."""
    file.seek(0)
    checksum = 0
    while block := file.read(min(1 << 18, size - file.tell())):
        checksum = zlib.crc32(block, checksum)
    return b"%s%08x\n" % (_MARK, checksum)
