"""Cells that hold a word: names, yes and no, weekdays, and the ways to write "nothing"."""

import re
import unicodedata
from datetime import date, timedelta
from functools import cache

from babel.dates import get_day_names, get_month_names

from app.formats.findings import ReadingError, quoted
from app.formats.sources.sheet import Cell, Measure

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_LANGUAGES = ("en", "de", "fr", "es", "it", "nl", "pt", "pl", "cs", "sv", "da", "tr")
_DOES_NOT_APPLY = {"-", "--", "\u2013", "\u2014", "n/a", "na", "n.a."}
_NOTHING = {
    *_DOES_NOT_APPLY,
    *("null", "none", "nan", "nat", "\\n"),
    *("00.00.0000", "00/00/0000", "0000-00-00", "0000-00-00 00:00:00", "00000000"),
}
_YES = {"true", "yes", "y", "x", "1", "t", "on", "ja", "j", "wahr", "oui", "vrai", "si", "sim"}
_YES |= {"verdadero", "vero", "waar", "tak", "✓", "✔"}
_NO = {"false", "no", "n", "0", "f", "off", "nein", "falsch", "non", "faux", "falso", "nee"}
_NO |= {"onwaar", "nao", "nie"}
_DAY_GROUPS = {
    **dict.fromkeys(("daily", "all", "everyday", "taglich", "*"), "mon-sun"),
    **dict.fromkeys(("weekdays", "workdays"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
}
_SHORTENED_NUMBER = re.compile(r"\d([.,]\d+)?E\+\d\d", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?]|#+)")
#: A spreadsheet keeps fifteen digits of a number.
_FIRST_INEXACT = 10**15


def folded(text: str) -> str:
    """Return the text without case and accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def is_dash(cell: Cell) -> bool:
    """Return whether somebody wrote that there is no such value. NULL may be a mere gap."""
    return isinstance(cell, str) and cell.lower() in _DOES_NOT_APPLY


def means_nothing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in _NOTHING)


def read_name(cell: Cell) -> str:
    """Return an id, a family or a machine exactly as it is written."""
    if isinstance(cell, date | timedelta):
        raise ReadingError(
            f"The spreadsheet has turned this name into a date or a time ({cell}). "
            "Format the column as text and enter it again."
        )
    if isinstance(cell, Measure):
        cell = cell.number
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = str(cell)
    if (isinstance(cell, int) and cell >= _FIRST_INEXACT) or _SHORTENED_NUMBER.fullmatch(text):
        raise ReadingError(
            f"The spreadsheet has rounded this name to {quoted(text)}, and digits are lost. "
            "Format the column as text and export it again."
        )
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ReadingError(f"The cell shows the error {text}.")
    if len(text) > 200:
        raise ReadingError(f"{quoted(text)} is longer than 200 characters.")
    return text


def is_flag(cell: Cell) -> bool:
    word = folded(str(cell)).removesuffix(".0")
    return word in _YES or word in _NO


def read_flag(cell: Cell) -> bool:
    if not is_flag(cell):
        raise ReadingError(f"{quoted(cell)} is neither yes nor no.")
    return folded(str(cell)).removesuffix(".0") in _YES


def read_weekdays(cell: Cell, monday: int = 1) -> list[str]:
    """Read `Mon-Fri`, `sat, sun`, `daily`, `1-5` and the like. `monday` is that day's number."""
    text = folded(str(cell)).replace(".", "")
    text = _DAY_GROUPS.get(text.replace(" ", ""), text)
    text = re.sub(r" ?[-\u2013\u2014] ?| (to|bis|through) ", "-", " ".join(text.split()))
    parts = [part.split("-") for part in re.findall(r"[\w-]+", text) if part not in ("and", "und")]
    for names in [*_weekday_names(), {str(day + monday): day for day in range(7)}]:
        if parts and all(len(part) < 3 and set(part) <= names.keys() for part in parts):
            spans = [(names[part[0]], (names[part[-1]] - names[part[0]]) % 7) for part in parts]
            days = {(first + step) % 7 for first, more in spans for step in range(more + 1)}
            return [WEEKDAYS[day] for day in sorted(days)]
    raise ReadingError(f"{quoted(cell)} does not name weekdays, as `Mon-Fri` and `Sat, Sun` do.")


def is_weekday(word: str) -> bool:
    return any(word in names for names in _weekday_names())


@cache
def _weekday_names() -> list[dict[str, int]]:
    """By language, since one's abbreviation for Thursday is another's for Sunday."""
    languages = [
        {
            folded(name).rstrip("."): day
            for width in ("wide", "abbreviated", "short")
            for day, name in get_day_names(width, locale=language).items()
        }
        for language in _LANGUAGES
    ]
    languages[0] |= {"tues": 1, "weds": 2, "thur": 3, "thurs": 3}
    return languages


@cache
def month_numbers() -> dict[str, int]:
    names = {
        folded(name).rstrip("."): month
        for language in reversed(_LANGUAGES)
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for month, name in get_month_names(width, context, language).items()
    }
    # German Excel's own abbreviation.
    return names | {"mrz": 3}
