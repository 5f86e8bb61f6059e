"""Long computations as generators, so that a caller can share time among them and stop them without a signal."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from math import inf
from time import monotonic, thread_time
from typing import TypeVar

from rgservice.errors import LimitError
from rgservice.timing.budget import note_limit

Result = TypeVar("Result")

Steps = Generator[float, None, Result]
"""Yields before each step a rough estimate of its seconds (0 for a short one), and returns the result.

An estimate of ``inf`` gives up: the step would not fit in memory, and is never taken.
"""


def finish(steps: Steps[Result], seconds: float | None = None) -> Result:
    """Run to the end. LimitError as soon as the next step is not expected to fit in the time left."""
    deadline = inf if seconds is None else monotonic() + seconds
    try:
        while monotonic() + next(steps) < deadline:
            pass
    except StopIteration as stop:
        return stop.value
    steps.close()
    note_limit()
    raise LimitError("the computation does not fit in its limit of time or size")


def if_cheap(steps: Steps[Result], seconds: float) -> Steps[Result]:
    """Give up once the estimates add up to more. Unlike a clock, that stops at the same step on any machine."""
    try:
        while True:
            seconds -= (estimate := next(steps))
            yield estimate if seconds > 0 else inf
    except StopIteration as stop:
        return stop.value


@dataclass(eq=False)
class _Task:
    start: Callable[[], Steps[object]]
    share: float
    state: Callable[[], object]
    interrupt: bool
    started_in: object
    steps: Steps[object]
    used: float = 0
    earlier: float = 0
    estimate: float = 0


class Race:
    """Tasks that share the processor. The next step is that of the task that will have used least time after it."""

    def __init__(self) -> None:
        self._tasks: list[_Task] = []

    def enter(
        self,
        start: Callable[[], Steps[object]],
        share: float = 1,
        state: Callable[[], object] = tuple,
        *,
        interrupt: bool = True,
    ) -> None:
        """The task starts anew whenever ``state()`` has changed: at once, or without ``interrupt`` after its end."""
        self._tasks.append(_Task(start, share, state, interrupt, state(), start()))

    def step(self, seconds: float = inf) -> bool:
        """Take one step that is expected to fit in the seconds. False if there is none."""
        for task in self._tasks:
            if (task.interrupt or task.estimate == inf) and (state := task.state()) != task.started_in:
                task.used = task.earlier = (task.used + task.earlier) / 2  # half of the lost run is forgiven
                task.started_in, task.steps, task.estimate = state, task.start(), 0
        ready = [task for task in self._tasks if task.estimate < seconds]
        if not ready:
            return False
        task = min(ready, key=lambda task: (task.used + task.estimate) / task.share)
        started = thread_time()
        task.estimate = next(task.steps, inf)
        task.used += thread_time() - started
        if task.estimate == inf:
            task.steps.close()  # frees its memory
        return True
