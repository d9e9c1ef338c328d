"""From bytes to text."""

import codecs
import re
from typing import NamedTuple

from app.formats.findings import ReadingError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What spreadsheets on Windows, DOS and the Mac write when they do not write Unicode.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "big5", "cp874", "cp850", "mac_roman"),
)
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]\S{0,20}")
#: In Western text, accented letters stand among plain ones and signs stand outside words.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[a-zA-Z][^\x00-\x7fÀ-ÿŒœŠš\u2019\u2013\xa0][a-z]|[ƒ†‡‰¤¦¨¬¯\xb8]"
)
_SAMPLE_BYTES = 20_000


class Decoded(NamedTuple):
    text: str
    encoding: str
    #: Says so if the encoding is a guess.
    doubt: str | None = None


def decode(data: bytes, encoding: str | None) -> Decoded:
    """Return the text. A byte-order mark counts for more than `encoding`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data)
    try:
        decoded = Decoded(data.decode(encoding or "utf-8"), encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _is_mostly_utf8(data):
            row = data.count(b"\n", 0, error.start) + 1
            message = (
                f"The text is not valid {encoding or 'utf-8'} here. Save the file again as UTF-8, "
                "or name its `encoding`."
            )
            raise ReadingError(message, "encoding", CODE_PAGES, row) from None
        decoded = _guess(data)
    # DOS ends a file with Ctrl-Z, and some programs pad it.
    text = decoded.text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ReadingError("This is not a text file, an XLSX workbook or B2MML.")
    return decoded._replace(text=text)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > max(len(high_bytes) / 2, start.count(0) * 0.8):
            return name
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= 2 * broken


def _guess(data: bytes) -> Decoded:
    for encoding in _likely_code_pages(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        word = _FOREIGN_WORD.search(text)
        doubt = (
            f"The file is not Unicode and was read as {encoding}. "
            f"If {quoted(word and word[0])} looks wrong, name its `encoding`."
        )
        return Decoded(text, encoding, doubt)
    message = "The file's encoding is not recognised. Save it as UTF-8, or name its `encoding`."
    raise ReadingError(message, "encoding", CODE_PAGES)


def _likely_code_pages(data: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    # Digits and separators would drown the few words that tell code pages apart.
    cells = re.split(rb"[,;\t\r\n]+", data[: 50 * _SAMPLE_BYTES])
    telling = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    sample = telling[:_SAMPLE_BYTES].rpartition(b" ")[0] if telling[_SAMPLE_BYTES:] else telling
    guesses = [match.encoding for match in from_bytes(sample, cp_isolation=list(CODE_PAGES))]
    if _NOT_WESTERN.search(sample.decode("cp1252", "replace")):
        return [*guesses, "cp1252"]
    return ["cp1252", *guesses]
