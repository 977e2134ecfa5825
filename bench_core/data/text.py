"""The one place where a user's file is decompressed and decoded."""

import codecs
import gzip
import logging
import zlib
from pathlib import Path

from bench_core.model.errors import InputError
from bench_core.model.limits import MAX_TEXT_BYTES

log = logging.getLogger("submodbench")

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Only the bytes that are not UTF-8 fall back, so one stray byte does not garble the rest.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)
}


def read_text(path: Path, encoding: str | None = None) -> str:
    """A file's text with plain line ends, whether gzipped or not and however it is encoded."""
    raw = _read_bytes(path)
    encoding = encoding or _evident_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding '{encoding}'") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"{path}, line {line}: not valid {encoding}") from None
        # Code pages agree on digits and separators, so a wrong guess can only misspell names.
        log.warning(
            f"{path}, line {line}: not UTF-8, so read as Windows-1252. If names look wrong, "
            "save it as UTF-8 or set the reader's `encoding`."
        )
        text = raw.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            raw = bytearray()
            while len(raw) <= MAX_TEXT_BYTES and (block := stream.read(2**24)):
                raw += block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: damaged gzip file ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: longer than the limit of {MAX_TEXT_BYTES:,} bytes")
    return bytes(raw)


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None
