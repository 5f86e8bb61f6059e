"""Solving a model for given values: once, with noise if asked, or over a sample of values for PRCC."""

from collections.abc import Mapping, Sequence

import numpy as np

from rgservice.errors import InputError, LimitError
from rgservice.estimation.data import Observations
from rgservice.estimation.dynamics import Dynamics, SolverFailure, constants_of
from rgservice.estimation.noise import Array, perturbed
from rgservice.estimation.parallel import Workers
from rgservice.estimation.results import Correlation, Prcc, Range, Series, Simulation
from rgservice.estimation.sampling import latin_hypercube, partial_rank_correlations
from rgservice.estimation.settings import checked_ranges, constant_names, inputs_of, number, require_values
from rgservice.formats.tables.cells import MOST_ROWS
from rgservice.notation.models import ParsedModel

MOST_VALUES = 20_000_000


class Experiment:
    """A model with the outputs and times that are wanted of it, and a table of its inputs."""

    def __init__(
        self,
        model: ParsedModel,
        outputs: Sequence[str],
        times: Sequence[float],
        table: Observations | None,
        values: Mapping[str, float],
    ) -> None:
        if len(times) > MOST_ROWS:
            raise LimitError(f"there are {len(times):,} times, and the limit is {MOST_ROWS:,}")
        self.times = np.unique([number("a time", time) for time in times])
        if not len(times) or self.times[0] < 0:
            raise InputError("give at least one time, and none before t = 0")
        self.model, self.values = model, values
        self.dynamics = Dynamics(model, outputs, inputs_of(model, table, self.times[-1], values))
        self.warnings = [*model.warnings, *(table.warnings if table else ())]


def simulate(experiment: Experiment, noise: str, sigma: Mapping[str, float], seed: int) -> Simulation:
    dynamics, times = experiment.dynamics, experiment.times.tolist()
    require_values(experiment.model, dynamics.names, experiment.values)
    try:
        table = dynamics.solve(np.array([experiment.values[name] for name in dynamics.names]), experiment.times, 1e-10)
    except SolverFailure:
        raise InputError(
            f"with these values the model has no solution up to t = {times[-1]:g}: "
            "it blows up, divides by zero, leaves a function's domain or oscillates too fast"
        ) from None
    exact, random = dict(zip(dynamics.outputs, table.T)), np.random.default_rng(seed)
    if noise not in ("", "counts") and (missing := [name for name in exact if name not in sigma]):
        raise InputError(f"the noise model {noise!r} needs a sigma for {', '.join(missing)}")
    noisy = {name: perturbed(noise, y, sigma.get(name, 1.0), random) for name, y in exact.items() if noise}
    outputs, drawn = ([Series(name, times, y.tolist()) for name, y in group.items()] for group in (exact, noisy))
    return Simulation(outputs, drawn, noise, experiment.warnings)


def prcc(
    experiment: Experiment, ranges: Mapping[str, tuple[float, float]], samples: int, seed: int, workers: Workers
) -> Prcc:
    dynamics, times, warnings = experiment.dynamics, experiment.times, list(experiment.warnings)
    require_values(experiment.model, dynamics.names, {*experiment.values, *ranges})
    if unseen := [name for name in ranges if name not in dynamics.names]:
        warnings.append(f"{', '.join(unseen)}: left out, since these outputs do not depend on them")
    names = [name for name in ranges if name in dynamics.names]
    if not names:
        raise InputError("there is nothing to vary that these outputs depend on")
    if samples * (len(times) * len(dynamics.outputs) + len(dynamics.names)) > MOST_VALUES:
        raise LimitError(f"samples × (times × outputs + parameters) is over the limit of {MOST_VALUES:,}")
    lower, upper = np.array([ranges[name] for name in names]).T
    sample = lower + latin_hypercube(samples, len(names), seed) * (upper - lower)

    def solve(row: Array) -> Array | None:
        values = {**experiment.values, **dict(zip(names, row))}
        try:
            return dynamics.solve(np.array([values[name] for name in dynamics.names]), times)
        except SolverFailure:
            return None

    solutions = workers.map("sampling", solve, list(sample))
    solved = [i for i, solution in enumerate(solutions) if solution is not None]
    if len(solved) < len(names) + 3:
        raise InputError(f"{len(names)} parameters need {len(names) + 3} samples with a solution, not {len(solved)}")
    if len(solved) < samples:
        warnings.append(f"{samples - len(solved)} samples had no solution; leaving them out biases the coefficients")
    table, correlations = np.array([solutions[i] for i in solved]), []
    for j, output in enumerate(dynamics.outputs):
        for i, time in enumerate(times.tolist()):
            y = table[:, i, j]
            # Ranks would turn the solver's error into a signal.
            if np.ptp(y) <= 1e-6 * np.abs(y).max():
                warnings.append(f"{output} at t = {time:g} is the same in every sample, so it has no coefficients")
                continue
            found = zip(names, *(part.tolist() for part in partial_rank_correlations(sample[solved], y)))
            correlations += [Correlation(output, time, *entry) for entry in found]
    return Prcc(correlations, {name: Range(*ranges[name]) for name in names}, len(solved), warnings)


def sampled_ranges(
    experiment: Experiment, vary: Sequence[str], ranges: Mapping[str, Sequence[float]], factors: Sequence[float]
) -> dict[str, tuple[float, float]]:
    model, values = experiment.model, experiment.values
    if np.shape(factors) != (2,) or not 0 <= number("a factor", factors[0]) < number("a factor", factors[1]):
        raise InputError(f"the factors must be two increasing numbers such as 0.5 and 2, not {factors}")
    found = checked_ranges(model, ranges)
    seen = [name for name in experiment.dynamics.names if name in model.parameters and values.get(name)]
    for name in constant_names(model, vary) or seen:
        if name in found:
            continue
        if not values.get(name):
            raise InputError(f"to vary {name}, give it a range or a value other than 0")
        low, high = sorted(factor * values[name] for factor in factors)
        found[name] = low, high
    return {name: found[name] for name in constants_of(model) if name in found}
