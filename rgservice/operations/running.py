"""Running one operation in a child of this process, as the command line and a batch do."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from rgservice.operations import perform
from rgservice.operations.failure import Failure, Remains
from rgservice.operations.isolation import Fork
from rgservice.operations.job import Emit, Job, Result

_LONGEST_POLL = 3600.0  # The system call overflows at 25 days.


def run_isolated(
    operation: str,
    request: Mapping[str, Any],
    *,
    cores: int = 1,
    seconds: float | None = None,
    memory: int | None = None,
    on_progress: Callable[[dict[str, Any]], object] | None = None,
    on_partial: Callable[[Result], object] | None = None,
) -> Result:
    """The result, or the partial result if ``seconds`` or ``memory`` (in bytes) run out. Raises a ``Failure``."""

    def work(emit: Emit) -> Result:
        return perform(operation, request, Job(emit, cores=cores, seconds=seconds))

    remains, allowed, start = Remains(), seconds or float("inf"), time.monotonic()
    with Fork(work, memory) as fork:
        while (left := start + allowed - time.monotonic()) > 0:
            if not fork.events.poll(min(left, _LONGEST_POLL)):
                continue
            kind, value = fork.receive()
            if kind == "result":
                return dict(value)
            if kind == "failure":
                return dict(remains.after(value))
            if kind == "progress" and on_progress:
                on_progress(value)
            if kind == "partial" and on_partial:
                on_partial(value)
            remains.note(kind, value)
    return dict(remains.after(Failure.after(allowed)))
