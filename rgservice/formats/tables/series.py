"""The rows of one series, in a table that may hold several: one for each region, say."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from rgservice.errors import InputError
from rgservice.formats.tables.cells import Table, is_gap, is_number

_UNITS = re.compile(
    r"(?i)region|countr|state\b|county|town|city|location|area|province|district|site\b|geo|fips|\bid\b|subject|patient"
)
_SHOWN = 6


def names_replicates(title: str) -> bool:
    return bool(re.search(r"(?i)(\b|_)(rep|replicate|repeat|repetition|run|trial)s?(\b|_)", title))


def selected(table: Table, where: Iterable[str] | Mapping[str, object]) -> tuple[Table, set[int]]:
    """The rows that have one of the given values in each of the given columns, and those columns."""
    if isinstance(where, Mapping):
        where = [f"{name}={value}" for name, value in where.items()]
    wanted: dict[int, list[str]] = defaultdict(list)
    for condition in [where] if isinstance(where, str) else where:
        name, equals, value = str(condition).partition("=")
        if not equals:
            raise InputError(f"a condition on the rows has the form COLUMN=VALUE, unlike {condition!r}")
        wanted[table.column(name.strip())].append(value.strip())
    rows = table.rows
    for column, values in wanted.items():
        cells = list(dict.fromkeys(row.cells[column] for row in rows))
        kept = {cell for value in values for cell in _matching(value, cells, table.title(column))}
        rows = [row for row in rows if row.cells[column] in kept]
    return replace(table, rows=rows), set(wanted)


def _matching(value: str, cells: list[str], title: str) -> list[str]:
    """Letter case counts only where it must."""
    for same in (str, str.casefold, _as_number):
        if found := [cell for cell in cells if same(cell) == same(value)]:
            return found
    if value == "*":
        return cells
    raise InputError(f"no row has {value!r} in column {title}; it has {_listed(cells)}")


def _as_number(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell


def _listed(cells: Sequence[str]) -> str:
    more = f" and {len(cells) - _SHOWN} more" if len(cells) > _SHOWN else ""
    return ", ".join(repr(cell[:40]) for cell in cells[:_SHOWN]) + more


def refuse_several(table: Table, times: Sequence[float], data: Collection[int], explained: Collection[int]) -> None:
    """A time may repeat, but not once for each value of a column, unless that is ``explained``."""
    for column in (i for i in range(len(table.header)) if i not in data and i not in explained):
        cells = [row.cells[column] for row in table.rows]
        if not names_replicates(table.header[column]) and _divides(table, column, times, data):
            values = list(dict.fromkeys(cells))
            example = f"{table.header[column] or column + 1}={next(filter(None, values))[:40]}"
            raise InputError(
                f"column {table.title(column)} divides the table into series, for {_listed(values)}. "
                f"Choose one, as in --where '{example}'; repeat that to pool several, or give * to pool all"
            )


def _divides(table: Table, column: int, times: Sequence[float], data: Collection[int]) -> bool:
    tally = Counter(row.cells[column] for row in table.rows)
    if sum(count > 1 for count in tally.values()) < 2:
        return False
    together: dict[tuple[float, int], set[str]] = defaultdict(set)
    for row, time in zip(table.rows, times):
        for i in data:
            if not is_gap(row.cells[i]):
                together[time, i].add(row.cells[column])
    most = max(map(len, together.values()), default=0)
    if _UNITS.search(table.header[column]):
        return True
    if all(is_number(cell) or is_gap(cell) for cell in tally):  # a code, unless it is a measurement
        is_once_a_time = len({(time, row.cells[column]) for row, time in zip(table.rows, times)}) == len(times)
        return most == len(tally) or (most > 1 and is_once_a_time and min(tally.values()) > 2)
    return most > 1
