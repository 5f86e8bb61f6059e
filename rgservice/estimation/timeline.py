"""Which of a table's columns give the time. Tables often have several, and the wrong one gives a fit without a word."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations, pairwise

from rgservice.errors import InputError
from rgservice.estimation.tables import Layout, Table, is_number
from rgservice.estimation.times import (
    MONTHS,
    holds_dates,
    holds_hours,
    holds_numbers,
    past_new_year,
    read_times,
    weeks_or_months,
)

# In order of preference, among columns that agree.
_NAMES = ("t", "time", "date", "day", "week", "month", "period", "year", "hour", "minute")
_SYNONYMS = {"epiweek": "week", "wk": "week", "yr": "year", "hr": "hour"}
_QUALIFIERS = {"mmwr", "epi", "iso", "calendar", "number", "no", "nr", "of", "in", "the", "d", "h", "min", ""}
_ROW_NAMES = ("", "x", "unnamed: 0", "...1", "index", "row", "id", "no", "#")


@dataclass(frozen=True)
class Timeline:
    """Each row's time, from ``columns``, the finest first. ``unit`` is that of the calendar, or "" for numbers."""

    columns: tuple[int, ...]
    times: list[float]
    unit: str

    def from_start(self) -> list[float]:
        """Numbers are times as they stand; the calendar counts from the earliest row."""
        origin = min(self.times) if self.unit else 0
        return [time - origin for time in self.times]

    def titles(self, table: Table) -> str:
        return " and ".join(map(table.title, self.columns))

    def description(self, table: Table) -> str:
        first = table.rows[self.times.index(min(self.times))]
        counted = (
            f"in {self.unit}s from {' '.join(first.cells[i] for i in self.columns)}" if self.unit else "as written"
        )
        return f"the times are those of column{'s' * (len(self.columns) > 1)} {self.titles(table)}, {counted}"


def _words(title: str) -> list[str]:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold())
    return [_SYNONYMS.get(word, word) for word in (word.removesuffix("s") for word in words)]


def time_name(title: str) -> str | None:
    """The word by which a title such as "Week ending" or "time (days)" names a time."""
    words = _words(title)
    if {"per", "case", "death", "count"} & set(words):
        return None
    return next((name for name in _NAMES if name in words), None)


def _plain_name(title: str) -> str | None:
    """Likewise if it says nothing else, unlike "7 day average"."""
    return time_name(title) if set(_words(title)) <= {*_NAMES, *_QUALIFIERS} else None


def is_row_number(table: Table, column: int) -> bool:
    """R and pandas save a data frame with its row numbers in front."""
    title, cells = table.header[column].casefold(), [row.cells[column] for row in table.rows]
    is_count = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) and holds_numbers(table, column)
    return column == 0 and title in _ROW_NAMES and any(table.header) and is_count


def timeline(table: Table, taken: Collection[int], layout: Layout) -> Timeline | None:
    """The time that the columns other than ``taken`` give. InputError if two of them disagree."""
    free = [i for i in range(len(table.header)) if i not in taken]
    if layout.time is not None:
        chosen = table.column(layout.time)
        joined = next((found for found in _joined(table, free) if chosen in found.columns), None)
        return joined or _read(table, chosen, free, layout)
    found = _readings(table, free, layout)
    found = [line for line in found if len(set(line.times)) > 1] or found
    found = [line for line in found if not any(_is_part(table, line, other) for other in found if other is not line)]
    for first, second in combinations(found, 2):
        if not _agree(first, second):
            raise InputError(
                f"the time may be that of {first.titles(table)} or of {second.titles(table)}, which disagree; "
                "say which with --time COLUMN"
            )
    if found:
        return min(found, key=lambda line: _preference(table, line.columns[0]))
    column = _last_resort(table, free)
    return None if column is None else _read(table, column, free, layout)


def _preference(table: Table, column: int) -> tuple[int, int]:
    name = time_name(table.header[column])
    return _NAMES.index(name) if name else len(_NAMES), column


def _read(table: Table, column: int, free: list[int], layout: Layout) -> Timeline:
    hours = next((i for i in free if holds_hours(table, i)), None) if holds_dates(table, column) else None
    times, unit = read_times(table, column, layout.dates, layout.decimal, hours)
    return Timeline((column,) if hours is None or unit != "day" else (column, hours), times, unit)


def _readings(table: Table, free: list[int], layout: Layout) -> list[Timeline]:
    """Dates, found by their contents; the parts of a date, joined; and numbers under a title that is just a time."""
    found = list(_joined(table, free))
    used = {i for line in found for i in line.columns}
    counted = [i for i in free if _plain_name(table.header[i]) and holds_numbers(table, i) and i not in used]
    found += [_read(table, i, free, layout) for i in counted]
    is_settled = any(line.unit == "day" or time_name(table.header[line.columns[0]]) in ("t", "time") for line in found)
    for i in free:
        # Digits such as 202011 may be a population or a code.
        is_code = table.rows[0].cells[i].isdigit() and i and not time_name(table.header[i])
        if holds_dates(table, i) and not (is_code and len(table.rows[0].cells[i]) < 8):
            with suppress(*[InputError] * bool(is_settled or is_code)):
                found.append(_read(table, i, free, layout))
    return found


def _joined(table: Table, free: list[int]) -> Iterator[Timeline]:
    """From separate columns for the year and the week, or for the year, the month and perhaps the day."""
    parts = {name: i for i in reversed(free) if (name := _plain_name(table.header[i])) and _whole(table, i)}
    years = _whole(table, parts["year"]) if "year" in parts else []
    if not years or not all(1000 <= year < 3000 for year in years):
        return
    weeks, months, days = (_whole(table, parts[name]) if name in parts else [] for name in ("week", "month", "day"))
    if days and months:
        with suppress(ValueError):  # then the days are counted from some start
            dates = [float(date(*ymd).toordinal()) for ymd in zip(years, months, days)]
            yield Timeline((parts["day"], parts["month"], parts["year"]), dates, "day")
    elif days and not weeks and len(set(years)) > 1 and max(days) <= 366 and _falls(years, days):
        dates = [float(date(year, 1, 1).toordinal() + day - 1) for year, day in zip(years, days)]
        yield Timeline((parts["day"], parts["year"]), dates, "day")
    for name, numbers, most in (("week", weeks, 53), ("month", months, 12)):
        if numbers and 1 <= min(numbers) <= max(numbers) <= most and (len(set(years)) == 1 or _falls(years, numbers)):
            yield Timeline(
                (parts[name], parts["year"]), *weeks_or_months([*zip(years, numbers)], most > 12, table.rows)
            )


def _falls(years: list[int], numbers: list[int]) -> bool:
    """Whether the numbers start again in a later year, and so do not simply count on."""
    return any(b <= a for (first, a), (second, b) in pairwise(sorted(zip(years, numbers))) if first != second)


def _whole(table: Table, column: int) -> list[int]:
    """The whole numbers of a column, with those of named months; none if it holds anything else."""
    numbers = []
    for cell in (row.cells[column].casefold() for row in table.rows):
        if cell[:3] in MONTHS and cell.isalpha():
            numbers.append(MONTHS.index(cell[:3]) + 1)
        elif is_number(cell) and (match := re.fullmatch(r"(\d{1,4})(\.0*)?|\d\.\d{16}e\+0\d", cell)):
            numbers.append(int(float(match[0])))
        else:
            return []
    return numbers


def _is_part(table: Table, line: Timeline, other: Timeline) -> bool:
    """Whether the other timeline has the dates, of which this is only the week, say, or the day of the month."""
    if line.unit:
        units = ("day", "week", "month")
        is_coarser = other.unit and units.index(other.unit) < units.index(line.unit)
        return bool(is_coarser) and len(set(line.times)) < len(set(other.times))
    name = time_name(table.header[line.columns[0]])
    if other.unit != "day":
        return bool(other.unit) and name in ("year", "month", "week") and not _agree(line, other)
    for number, day in zip(line.times, (date.fromordinal(int(time)) for time in other.times)):
        week = day.isocalendar().week  # other calendars are a week off
        parts = {
            "day": (day.day, day.timetuple().tm_yday),
            "week": (*((week + shift) % 52 or 52 for shift in (-2, -1, 0, 1)), *[53] * (week in (52, 53, 1))),
            "month": (day.month,),
            "year": (day.year, day.isocalendar().year, day.year - 1),
        }
        if number not in parts.get(name or "", ()):
            return False
    return True


def _agree(first: Timeline, second: Timeline) -> bool:
    """Whether they differ only in origin and unit, up to the lengths of months."""
    shares = []
    for times in (first.times, second.times):
        least, span = min(times), (max(times) - min(times)) or 1
        shares.append([(time - least) / span for time in times])
    return all(abs(a - b) < 0.1 / len(set(first.times)) for a, b in zip(*shares))


def _last_resort(table: Table, free: list[int]) -> int | None:
    """A column whose title has a time in it, or else the first."""
    if named := [i for i in free if time_name(table.header[i])]:
        return min(named, key=lambda i: _preference(table, i))
    if not free or free[0] != 0:
        return None
    others = [i for i in free[1:] if holds_numbers(table, i) and len({row.cells[i] for row in table.rows}) > 1]
    if others and is_row_number(table, 0):
        raise InputError(
            f"the first column has row numbers, and the time may be that of {table.title(others[0])}; "
            "say which column it is with --time COLUMN"
        )
    return 0


def without_restart(table: Table, line: Timeline, is_named: bool) -> Timeline:
    """Weeks and months are counted on past the new year. Other numbers that start again are refused, unless the user
    named their column.
    """
    column, name = line.columns[0], time_name(table.header[line.columns[0]])
    if line.unit == "day" or name in ("t", "time") or (is_named and name not in ("week", "month")):
        return line
    numbers = _whole(table, column) if line.unit else line.times
    if not numbers or (restart := _restart(numbers, name in ("week", "month"))) is None:
        return line
    if line.unit:  # the year of a season stays the same
        before, after = (table.rows[i].cells[line.columns[-1]] for i in (restart - 1, restart))
        if before != after:
            return line
    if (counted := past_new_year(list(map(float, numbers)))) != numbers and name != "day":
        return replace(line, times=counted, unit=line.unit or ("month" if max(numbers) == 12 else "week"))
    if is_named:
        return line
    raise InputError(
        f"the numbers in column {table.title(column)} start again here, as in a calendar. Add a column of dates, "
        f"or if they are the times as they stand, say so with --time",
        table.rows[restart].line,
    )


def _restart(numbers: list[int] | list[float], is_calendar: bool) -> int | None:
    """The first row after the end of a year or a month. A run that is repeated exactly is a replicate."""
    top = max(numbers)
    ends = (12,) if top == 12 else range(28, 32) if top <= 31 else (52, 53) if top <= 53 else ()
    if min(numbers) < 1:
        return None
    for i, (a, b) in enumerate(pairwise(numbers), 1):
        is_replicate = not is_calendar and numbers == numbers[:i] * (len(numbers) // i)
        if max(a, b) in ends and min(a, b) <= 2 and max(a, b) - min(a, b) > 9 and len(set(numbers)) > 3:
            return None if is_replicate else i
    return None
