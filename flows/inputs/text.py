"""A text file however it was saved."""

from __future__ import annotations

import codecs
from pathlib import Path

from ...pdk.errors import InputError

MAX_BYTES = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans({"\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": "", "\f": " "})


def read_text(path: Path, *, head: int | None = None) -> str:
    """Decoded by its byte-order mark, else as UTF-8, else as Windows-1252; with plain newlines and spaces.

    With `head`, a file of any size is taken, and only the whole lines in that many bytes are read.
    """
    try:
        if not path.is_file():
            raise InputError("no such file", where=str(path))
        if head is None and path.stat().st_size > MAX_BYTES:
            raise InputError(f"larger than the {MAX_BYTES // 10**6} MB that afeflow reads", where=str(path))
        with path.open("rb") as stream:
            data = stream.read(head)
            if stream.read(1):
                data = data[: data.rfind(b"\n") // 4 * 4]  # whole characters in UTF-16 and UTF-32 too
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", where=str(path)) from None
    unmarked = "utf-16-le" if data[1:4:2] == b"\0\0" else "utf-16-be" if data[0:4:2] == b"\0\0" else "utf-8"
    for encoding in (next((name for mark, name in _MARKS if data.startswith(mark)), unmarked), "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").translate(_PLAIN)
    raise InputError("not a text file", where=str(path))
