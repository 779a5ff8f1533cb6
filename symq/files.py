"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from symq.errors import InputError

StrPath = str | os.PathLike[str]

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_STRAY = re.compile("[\udc80-\udcff]")
_NOT_WESTERN = re.compile("\ufffd|[À-ÿ]{3}|[^\0-\x7f]{4}|[a-z][£¥¹³¼¾¿][a-z]")


def read_text(path: StrPath, *, most_bytes: int | None = None, encoding: str | None = None) -> str:
    """The file's text, in whatever common encoding it has, with every line ending as a newline."""
    try:
        with open(path, "rb") as file:
            data = file.read(-1 if most_bytes is None else most_bytes + 1)
    except OSError as error:
        raise InputError(f"Can't read {os.fspath(path)}: {error.strerror}.") from None
    if most_bytes is not None and len(data) > most_bytes:
        raise InputError(f"{os.fspath(path)} is larger than the limit of {most_bytes / 1e6:g} MB.")
    try:
        text = data.decode(encoding) if encoding else _decode(data)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"Can't read {os.fspath(path)} as text: {error}.") from None
    if "\0" in text:
        raise InputError(f"{os.fspath(path)} is not a text file.")
    return _with_newlines(text.removeprefix("\ufeff"))


def _with_newlines(text: str) -> str:
    """A few bare CRs among LF lines end no line: they are damage, such as a "\\rho" once taken for an escape."""
    text = re.sub(r"(?<!\r)\r++\n", "\n", text)
    newlines = text.count("\n")
    if newlines == 0 or len(re.findall(r"\r(?![a-z])", text)) > newlines or text.count("\r") > 10 * newlines:
        return text.replace("\r", "\n")
    return text


def _decode(data: bytes) -> str:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if marked and marked != "utf-8-sig":
        return data.decode(marked)
    if not marked and data.count(0) > len(data) // 8:
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    text = data.decode("utf-8", errors="surrogateescape")
    # Other encodings seldom form a UTF-8 character by chance, so this is UTF-8 with some stray bytes in it.
    if marked or len(re.findall("[^\0-\x7f\udc80-\udcff]", text)) >= len(_STRAY.findall(text)):
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)
    return _decode_legacy(data)


def _decode_legacy(data: bytes) -> str:
    """A few accented letters fit many code pages equally well; the Western one is by far the most common."""
    text = data.decode("cp1252", errors="replace")
    words = {word for word in text.split() if not word.isascii()}
    if len(words) < 20 and not any(map(_NOT_WESTERN.search, words)):
        return text
    from charset_normalizer import from_bytes

    matches = from_bytes(data)
    best = matches.best()
    western = any("cp1252" in match.could_be_from_charset and best and match.chaos <= best.chaos for match in matches)
    return text if western or best is None else str(best)


def write_whole(path: StrPath, content: str | bytes) -> Path:
    """Write the file in one move, so that a failure or Ctrl-C leaves any existing file as it was."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        if target.is_file():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"Can't write {os.fspath(path)}: {error.strerror}.") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
    return Path(path)
