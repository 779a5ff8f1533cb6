"""Read a log of visits: when each customer arrived, started service and left."""

from __future__ import annotations

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from symq.errors import InputError, suggest
from symq.files import StrPath, read_text
from symq.notation.units import SECONDS, UNIT_NAMES
from symq.practice.timestamps import DAY, NUMBER, Cell, date_text, read_dates, read_numbers, read_stamp

TIMES = ("arrival", "start", "end")
_NAMES = {
    "arrival": "arrival arrivals arrive arrived arrives arr checkin joined entered entry queued",
    "start": "start started starts begin began begins called answered",
    "end": "end ended ends finish finished departure departed depart exit left done completed completion checkout stop",
    "server": "server desk agent teller counter clerk cashier operator window till",
    "date": "date day",
}
_ROLES = {word: role for role, words in _NAMES.items() for word in words.split()}
_FILLERS = re.compile(r"datetime|timestamp|time|service|customer|number")
_MOST_BYTES = 200 * 10**6
_HEADER_WITHIN = 50

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Log:
    """Times in seconds, in order of arrival. On a clock, they count from the first day's midnight."""

    arrival: np.ndarray
    start: np.ndarray
    end: np.ndarray
    servers: frozenset[str]  # the names in the server column
    first_day: int | None  # its ordinal, if the log has dates
    on_clock: bool
    warnings: tuple[str, ...]


def read_log(
    path: StrPath,
    names: Mapping[str, str],
    unit: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Log:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a CSV file, not {type(path).__name__}.")
    if os.fspath(path).lower().endswith((".xlsx", ".xls", ".ods")):
        raise InputError(f"{os.fspath(path)} is a workbook. Save the sheet as CSV first.")
    if decimal not in (None, ".", ","):
        raise InputError(f"The decimal mark is '.' or ',', not {decimal!r}.")
    header, places, rows = _table(read_text(path, most_bytes=_MOST_BYTES, encoding=encoding), names)
    visits, warnings = _visits(header, places, rows)
    cells = [visit[role] for visit in visits for role in TIMES]
    on_clock, first_day = not NUMBER.fullmatch(cells[0].text), None
    if on_clock:
        times, first_day = _clock_times(visits, dayfirst)
    else:
        seconds = [_seconds_in(unit, cell) for cell in cells[:3]]
        times = np.round(np.reshape(read_numbers(cells, decimal), (-1, 3)) * seconds, 6)
    for visit, (arrival, start, end) in zip(visits, times.tolist(), strict=True):
        if start < arrival or end < start:
            late, early = ("start", "arrival") if start < arrival else ("end", "start")
            raise visit[late].error(f"is before its {early}, {visit[early].text!r}. Mend or remove that row.")
    arrivals, starts, ends = times[np.lexsort(times.T[::-1])].T
    servers = frozenset(visit["server"].text.casefold() for visit in visits if "server" in visit) - {""}
    return Log(arrivals, starts, ends, servers, first_day, on_clock, warnings)


def _table(text: str, names: Mapping[str, str]) -> tuple[list[str], dict[str, int], Iterator[Row]]:
    """The header, the place of each column, and the rows after it. The separator is the one that shows a header."""
    text = unicodedata.normalize("NFKC", re.sub("[\u200b-\u200f\u2060\ufeff]", "", text))
    nearest: tuple[tuple[int, int], list[str], dict[str, list[int]]] = (0, 0), [], {}
    for separator in ",;\t| ":
        rows = _rows(re.sub(r"(?<=\d) (?=\d\d?:)", "T", text) if separator == " " else text, separator)
        for _, header in islice(rows, _HEADER_WITHIN):
            found = _columns(header, names)
            score = sum(role in found for role in {*TIMES, *names}), len(header) * (separator != " ")
            if score[0] == len({*TIMES, *names}):
                return header, _only(found, header), rows
            if score > nearest[0]:
                nearest = score, header, found
    _, header, found = nearest
    if not header:
        raise InputError("The log has no header with the columns arrival, start and end.")
    role = next(role for role in (*names, *TIMES) if role not in found)
    choices = [name[:40] for name in header[:30] if name]
    if role in names:
        raise InputError(f"The log has no column {names[role]!r}. {suggest(names[role], choices)}")
    raise InputError(
        f"The log has no column of {role} times. Name it with {role}=... (--{role}). {suggest(role, choices)}"
    )


def _rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            trimmed = [" ".join(cell.split()).removeprefix("=").strip("'\"") for cell in cells]
            if any(cell.strip("-:`") for cell in trimmed):
                yield reader.line_num, trimmed
    except csv.Error as error:
        raise InputError(f"Row {reader.line_num} can't be read: {error}. Look for an unclosed quote.") from None


def _columns(header: list[str], names: Mapping[str, str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for place, name in enumerate(header):
        asked = [role for role, wanted in names.items() if _folded(wanted) == _folded(name)]
        words = re.findall(r"[a-z]+", _FILLERS.sub(" ", re.sub(r"[(\[].*", "", name.lower())))
        usual = _ROLES.get("".join(w for w in words if w not in UNIT_NAMES and w not in ("at", "of", "id", "no")))
        usual = "date" if words == ["day"] else usual
        for role in asked or ([usual] if usual and usual not in names else []):
            found.setdefault(role, []).append(place)
    return found


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def _only(found: dict[str, list[int]], header: list[str]) -> dict[str, int]:
    for role in TIMES:
        if len(found[role]) > 1:
            both = " and ".join(repr(header[place]) for place in found[role])
            raise InputError(f"The columns {both} could each hold the {role} times. Choose with {role}=... (--{role}).")
    dates = sorted(found.get("date", []), key=lambda place: "date" not in header[place].lower())
    return {role: places[0] for role, places in found.items()} | ({"date": dates[0]} if dates else {})


def _visits(
    header: list[str], places: dict[str, int], rows: Iterator[Row]
) -> tuple[list[dict[str, Cell]], tuple[str, ...]]:
    visits, untimed, repeated, seen = [], [], [], set()
    for number, cells in rows:
        if cells == header or cells[0].startswith(("#", "```")) and not any(cells[1:]):
            continue
        visit = {role: Cell(number, header[at], cells[at] if at < len(cells) else "") for role, at in places.items()}
        if not any(visit[role].text for role in TIMES):
            untimed.append(number)
            continue
        if any(cells[len(header) :]):
            raise InputError(f"Row {number} has more cells than the header. Quote any cell that holds the separator.")
        if empty := [role for role in TIMES if not visit[role].text]:
            raise InputError(f"Row {number} has no {empty[0]} time. Fill it in, or remove the row.")
        repeated += [number] * (tuple(cells) in seen)
        seen.add(tuple(cells))
        visits.append(visit)
    if len(visits) < 2:
        raise InputError(f"The log has {len(visits)} visit{'s' * (not visits)}. A rate needs at least two.")
    notes = ("Rows with no times were left out", untimed), ("Rows that repeat an earlier one were counted", repeated)
    return visits, tuple(f"{what}: {len(found)}, from row {found[0]}." for what, found in notes if found)


def _seconds_in(unit: str | None, cell: Cell) -> float:
    said = [unit] if unit else [word for word in re.findall("[a-z]+", cell.column.lower()) if word in UNIT_NAMES]
    if not said:
        raise cell.error(
            "is a number with no unit. Give one with unit=... (--unit): min, s or hour, "
            "s for Unix time, or day for a spreadsheet's date numbers."
        )
    if (name := str(said[0]).lower()) not in UNIT_NAMES:
        raise InputError(f"Unknown unit {unit!r}. {suggest(name, SECONDS)}")
    return float(SECONDS[UNIT_NAMES[name]])


def _clock_times(visits: list[dict[str, Cell]], dayfirst: bool | None) -> tuple[np.ndarray, int | None]:
    cells = [(visit[role], visit.get("date")) for visit in visits for role in TIMES]
    stamps = [read_stamp(cell) for cell, _ in cells]
    dates = [
        (stamp.date, cell) if stamp.date or not day else (date_text(day), day)
        for stamp, (cell, day) in zip(stamps, cells, strict=True)
    ]
    for stamp, (date, cell) in zip(stamps, dates, strict=True):
        if (stamp.offset is None) != (stamps[0].offset is None):
            raise cell.error("can't be compared with the first time: only one of them has a time zone.")
        if bool(date) != bool(dates[0][0]):
            raise cell.error("can't be compared with the first time: only one of them has a date.")
    first_uses = dict(dates) | dict(reversed(dates))  # in the order of the file
    days = read_dates(first_uses, dayfirst) if dates[0][0] else {"": 0}
    first_day, local = min(days.values()), stamps[0].offset or 0
    seconds = [
        (days[date] - first_day) * DAY + stamp.seconds - (stamp.offset or 0) + local
        for stamp, (date, _) in zip(stamps, dates, strict=True)
    ]
    times = np.reshape(seconds, (-1, 3)).astype(float)
    if not any(stamp.date for stamp in stamps):
        for column in (1, 2):  # a visit that runs past midnight
            times[:, column] += DAY * (times[:, column - 1] - times[:, column] > 0.75 * DAY)
    if not first_day:
        _require_one_day(times[:, 0], visits)
    return times, first_day or None


def _require_one_day(arrivals: np.ndarray, visits: list[dict[str, Cell]]) -> None:
    """Several days with no dates would be laid on top of each other."""
    steps = np.diff(arrivals)
    for ordered in (steps, -steps):
        if np.mean(ordered >= 0) > 0.75 and ordered.min() < -max(3600, np.ptp(arrivals) / 2):
            cell = visits[int(ordered.argmin()) + 1]["arrival"]
            raise cell.error("seems to start another day. Add a column of dates, or else sort the log by arrival.")
