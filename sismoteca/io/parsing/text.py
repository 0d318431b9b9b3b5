"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNPRINTABLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")  # as "surrogateescape" keeps it
_SCRIPT_SHOWS_WITHIN_BYTES = 1 << 23
# Three letters in a row from outside ASCII, which Western words hardly have, or two characters of
# Shift JIS or Big5, whose second bytes may be ASCII.
_OTHER_SCRIPT = re.compile(rb"[\x81-\x9f\xa1-\xff]{3,}|(?:[\x81-\x90\xa4-\xbf][\x40-\xfe]){2,}")


def decode(data: bytes, legacy_encoding: str = "cp1252") -> str:
    """The text with "\\n" line ends, composed accents and no byte-order mark. Never fails."""
    if encoding := wide_encoding(data):
        text = data.decode(encoding, errors="replace")
    else:
        text = _decode_narrow(data.removeprefix(codecs.BOM_UTF8), legacy_encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.lstrip("\ufeff")).replace("\xa0", " ")
    return text.rstrip("\x1a")  # the end-of-file mark of DOS


def head(data: bytes, size: int = 4096) -> str:
    """The start of a file as text, to recognise it by."""
    return decode(data[:size])


def garbled_word(data: bytes) -> str | None:
    """As `decode` reads it, a word that is in neither Unicode nor a Western code page."""
    if data.isascii() or wide_encoding(data):
        return None
    for match in _OTHER_SCRIPT.finditer(data, endpos=_SCRIPT_SHOWS_WITHIN_BYTES):
        # With its neighbours, since the match may start or end inside a character of UTF-8.
        around = data[max(0, match.start() - 3) : match.end() + 3]
        text = around.decode("utf-8", "surrogateescape")
        if match[0] not in b"".join(part.encode() for part in _STRAY_BYTE.split(text)):
            return _decode_legacy(match[0], "cp1252")
    return None


def fold(text: str) -> str:
    """Lower case without accents, for comparing labels."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text)
    return "".join(part for part in parts if not unicodedata.combining(part)).lower()


def printable(text: str) -> str:
    """Without colour codes and control characters: PostgreSQL cannot store a NUL."""
    return text if text.isprintable() else _UNPRINTABLE.sub("", text).strip()


def excerpt(text: str) -> str:
    """A value as quoted in a message: short, and without control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, Latin text in UTF-16 has a zero in every second byte.
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > 0.8 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and 0 not in odd:
        return "utf-16-be"
    return None


def _decode_narrow(data: bytes, legacy_encoding: str) -> str:
    try:
        # Incremental, so that a character cut in two at the very end does not rule UTF-8 out.
        text, used = codecs.utf_8_decode(data, "strict", False)
        if used == len(data) or not text.isascii():
            return text
    except UnicodeDecodeError:
        # Mostly UTF-8, with a few letters pasted in from another editor.
        text = data.decode("utf-8", "surrogateescape")
        strays = len(data) - len(text.encode("utf-8", "ignore"))
        if len(data) - len(text) >= strays:
            return _STRAY_BYTE.sub(
                lambda stray: _decode_legacy(bytes([ord(stray[0]) & 0xFF]), legacy_encoding), text
            )
    return _decode_legacy(data, legacy_encoding)


def _decode_legacy(data: bytes, legacy_encoding: str) -> str:
    try:
        return data.decode(legacy_encoding)
    except (ValueError, LookupError):
        return data.decode("latin-1")
