"""The folder of a batch's results. docs/using/batch.md gives its format."""

import csv
import io
import json
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from typing import Self

from rgservice import __version__
from rgservice.batch.jobs import Order, Outcome
from rgservice.cli.files import write_file
from rgservice.errors import InputError
from rgservice.operations.failure import Reason

_FORMAT = {"format": "rgservice-batch-result", "version": 1}
_COLUMNS = ("file", "status", "name", "value")
_OUT_OF_RESOURCES = (Reason.TIME_LIMIT.name, Reason.MEMORY_LIMIT.name)


class ResultFolder:
    """A JSON file for each input, written as it arrives, and a summary, written when the ``with`` block ends."""

    def __init__(self, path: Path) -> None:
        self.path, self.summary = path, path / "summary.csv"
        self.records: dict[str, Outcome] = {}
        if self.summary.exists() and not self.holds(self.summary):
            raise InputError(f"{self.summary} was not written by a batch; name another folder with --results")
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from None

    @staticmethod
    def holds(path: Path) -> bool:
        """Whether a batch wrote this file, which then is no input and may be replaced."""
        try:
            with path.open("rb") as file:
                start = file.read(100)
        except OSError:
            return False
        return str(_FORMAT["format"]).encode() in start or ",".join(_COLUMNS).encode() in start

    def recall(self, order: Order) -> bool:
        """Take an earlier outcome if running the order again would only repeat it."""
        path = self._file(order)
        if path.exists() and path.stat().st_size and not self.holds(path):
            raise InputError(f"{path} was not written by a batch; name another folder with --results")
        try:
            record = json.loads(path.read_bytes())
            if record["version"] != _FORMAT["version"] or record["fingerprint"] != _fingerprint(order):
                return False
            settled = record["status"] == "done" or record["reason"] == Reason.BAD_INPUT.name
            ran_out = record["status"] == "incomplete" or record["reason"] in _OUT_OF_RESOURCES
            # On a service, the time may have gone in its queue, or one of its own limits may have been the lower.
            had_limits = order.seconds and record["limits"] == _limits(order) and not record.get("on_server")
            if not (settled or (ran_out and had_limits)):
                return False
            list(_rows(record))
        except (OSError, ValueError, LookupError, TypeError):
            return False
        self.records[order.name] = record
        return True

    def store(self, order: Order, outcome: Outcome) -> None:
        about = {"file": order.name, "fingerprint": _fingerprint(order), "limits": _limits(order)}
        self.records[order.name] = record = _FORMAT | about | outcome
        self._file(order).parent.mkdir(parents=True, exist_ok=True)
        write_file(self._file(order), json.dumps(record, indent=2) + "\n")

    def _file(self, order: Order) -> Path:
        return self.path / f"{order.name}.json"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if not self.records:
            return
        table = io.StringIO()
        writer = csv.writer(table)
        writer.writerow(_COLUMNS)
        for name, record in sorted(self.records.items()):
            writer.writerows(map(_as_text, (name, record["status"], *row)) for row in _rows(record))
        write_file(self.summary, table.getvalue().encode("utf-8-sig", "replace"))  # Excel needs the mark for Greek.


def _fingerprint(order: Order) -> str:
    return sha256(json.dumps([__version__, order.operation, order.request], sort_keys=True).encode()).hexdigest()


def _limits(order: Order) -> dict[str, float | None]:
    return {"seconds": order.seconds, "bytes": order.memory}


def _rows(record: Outcome) -> Iterator[tuple[str, str]]:
    result = record["result"]
    if result is None:
        yield "(error)", record["error"].partition("\n")[0]
        return
    if "verdicts" in result:
        yield from dict(result["verdicts"]).items() or [("", "")]
    elif "chains" in result:
        yield "(chains)", str(len(result["chains"]))
    else:
        yield "(member)", json.dumps(result["member"])
    for warning in result.get("warnings", ()):
        yield "(warning)", warning


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
