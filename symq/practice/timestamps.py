"""Read the times of a log, however they are spelled, and never by a guess."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from symq.errors import InputError

DAY = 86400
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?(?![\d:])"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>(?:z|utc|gmt)?\s*[+-]\d\d(?::?\d\d)?$|(?:z|utc|gmt)\b)?",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.年]\s*(\d{1,2})\s*[-/.月]\s*(\d{1,2})[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})\s*[-/.]\s*(\d{1,2})\s*[-/.]\s*(\d{4}|\d\d)\.?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?\s*", re.IGNORECASE)
NUMBER = re.compile(r"[+-]?(\d[\d,.' ]*|[.,]\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Cell:
    row: int
    column: str
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"Row {self.row}, column {self.column[:40]!r}: {self.text[:60]!r} {cause}")


@dataclass(frozen=True)
class Stamp:
    date: str  # as typed, and empty if there is only a clock time
    seconds: float  # since midnight
    offset: int | None  # of the time zone, in seconds


def read_stamp(cell: Cell) -> Stamp:
    text = re.sub(r"(?<=\d{8})T(\d\d)(\d\d)(\d\d)", r" \1:\2:\3", cell.text)
    text = re.sub(r"(?<=\d[ T])(\d\d?)\.(\d\d)\.(\d\d)$", r"\1:\2:\3", text)
    if not (clock := _CLOCK.search(text)):
        raise cell.error("has no time of day. Write it like 2025-03-17 09:30:00.")
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or hour > (12 if clock["half"] else 23 + (minute == second == 0)):
        raise cell.error("is not a time of day.")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    offset = 0 if clock["zone"] else None
    if zone := re.search(r"([+-])(\d\d):?(\d\d)?", clock["zone"] or ""):
        offset = int(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3] or 0))
    before = re.sub(r"(?<=\d)[Tt_]$|\bat\s*$", "", text[: clock.start()])
    return Stamp(f"{before} {text[clock.end() :]}".strip(" ,"), 3600 * hour + 60 * minute + second, offset)


def date_text(cell: Cell) -> str:
    """The date in a column of dates, to which a spreadsheet may have added midnight."""
    return read_stamp(cell).date if _CLOCK.search(cell.text) else cell.text


def read_dates(dates: dict[str, Cell], dayfirst: bool | None) -> dict[str, int]:
    """The day number of each date. The whole log decides whether the day or the month comes first."""
    plain = {text: _WEEKDAY.sub("", text) for text in dates}
    pairs = {text: (int(m[1]), int(m[2])) for text in dates if (m := _YEAR_LAST.fullmatch(plain[text]))}
    if dayfirst is None:
        dayfirst = next((first > 12 for first, second in pairs.values() if max(first, second) > 12), None)
    if dayfirst is None and (unclear := [text for text, (first, second) in pairs.items() if first != second]):
        raise dates[unclear[0]].error(
            "could have the day or the month first. Say which: dayfirst=True or False (--day-first or --month-first)."
        )
    days = {}
    for text, cell in dates.items():
        try:
            days[text] = _date(plain[text], bool(dayfirst)).toordinal()
        except (ValueError, OverflowError):
            order = f" with the {'day' if dayfirst else 'month'} first" * (text in pairs)
            raise cell.error(f"has no date that can be read{order}. Write it like 2025-03-17 09:30:00.") from None
    return days


@lru_cache(maxsize=1024)
def _date(text: str, dayfirst: bool) -> dt.date:
    if match := _YEAR_FIRST.fullmatch(text):
        return dt.date(*(int(part) for part in match.groups() if part))
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups())
        return dt.date(year + 2000 * (year < 100), *((second, first) if dayfirst else (first, second)))
    if len(text) > 60 or not re.search("[A-Za-z]{3}", text):
        raise ValueError(text)
    from dateutil.parser import parse

    # dateutil fills in what is missing, which shows when two different defaults give different dates
    defaults = dt.datetime(2004, 1, 1), dt.datetime(2012, 3, 3)
    readings = {parse(text, default=default, dayfirst=True, ignoretz=True).date() for default in defaults}
    if len(readings) > 1:
        raise ValueError(text)
    return readings.pop()


def read_numbers(cells: Sequence[Cell], decimal: str | None) -> list[float]:
    """Numbers with one decimal mark throughout. Any number that can be read only one way settles which."""
    texts = [re.sub(r"[' ]", "", cell.text) for cell in cells]
    decimal = decimal or next(filter(None, map(_decimal_mark, texts)), None)
    if decimal is None:
        if unclear := [cell for cell in cells if "," in cell.text]:
            raise unclear[0].error(
                "could have a decimal comma or a thousands mark. Give decimal=',' or '.' (--decimal)."
            )
        decimal = "."
    mark, group = re.escape(decimal), "," if decimal == "." else "."
    form = re.compile(rf"[+-]?(\d*|\d{{1,3}}(\{group}\d{{3}})+)({mark}\d*)?([eE][+-]?\d\d?)?")
    for cell, text in zip(cells, texts, strict=True):
        if not NUMBER.fullmatch(text) or not form.fullmatch(text) or len(text) > 40:
            raise cell.error(f"is not a number with {decimal!r} as its decimal mark, as the other times are.")
    return [float(text.replace(group, "").replace(decimal, ".")) for text in texts]


def _decimal_mark(text: str) -> str | None:
    marks = re.findall("[.,]", text)
    if not marks or re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","]
