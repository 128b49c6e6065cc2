"""Telling UTF-16 and UTF-32 from the encodings that keep ASCII as it is."""

import codecs

_MARKS = (  # UTF-32's begins like UTF-16's, so it comes first
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def wide_encoding(raw: bytes) -> str | None:
    """Which of them a file is in, by its byte-order mark or its zero bytes; None if neither."""
    for marks, name in _MARKS:
        if raw.startswith(marks):
            return name
    head = raw[:200]
    if not len(head) / 4 < head.count(0) < len(head):
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
