"""What a caller is left with when a step of ``identify`` is cut short."""

import time
from dataclasses import replace

import pytest

from rgservice import LimitError, Report
from rgservice.identifiability.analysis import Analysis, investigate
from rgservice.identifiability.fibre import search
from rgservice.identifiability.question import read_question
from rgservice.operations import perform
from rgservice.operations.running import run_isolated
from tests.identifiability.published import SIR

OPERATION = "identifiability.identify"


@pytest.mark.parametrize("stop", [lambda *_: time.sleep(600), lambda *_: bytearray(2**62)])
def test_a_global_step_that_hangs_or_outgrows_the_memory_leaves_the_local_verdicts(monkeypatch, stop):
    local = perform(OPERATION, {"model": SIR, "local": True})
    monkeypatch.setattr(search.Search, "run", stop)
    result = run_isolated(OPERATION, {"model": SIR}, seconds=3)
    assert (result["verdicts"], result["complete"]) == (local["verdicts"], False)
    assert result.keys() == local.keys()
    assert "ran out of time or memory" in result["warnings"][-1]


def test_a_limit_in_a_later_part_leaves_the_earlier_ones(monkeypatch):
    def refuse(_):
        raise LimitError("too large")

    monkeypatch.setattr(Analysis, "advice", property(refuse))
    result = perform(OPERATION, {"model": SIR, "advice": True})
    assert (result["verdicts"]["nu"], len(result["combinations"]), result["complete"]) == ("globally", 4, False)
    assert result["warnings"][-1].endswith("advice")


WANING = "S' = w*R - b*S*I; I' = b*S*I - g*I; R' = g*I - w*R; y = b*S*I"
SWAP = "x' = -a*x; z' = a*x - b*z; y = k*z"


@pytest.mark.parametrize(
    ("model", "part", "name"),
    [
        (SIR, "advice", "the advice"),
        (SWAP, "advice", "the advice"),
        (SIR + "\nS(0) = N - I(0)", "advice", "the advice"),
        (WANING, "reasons", "the output equations"),
        (WANING, "certificate", "the proofs"),
        ("x' = 0; y = x; z = a^2*x + b", "html", "what several experiments add"),
    ],
)
def test_a_part_that_had_no_time_makes_the_result_incomplete(model, part, name):
    def report(seconds):
        analysis = investigate(read_question(model, (), (), ()), local=False)
        assert Report(analysis).combinations
        hurried = replace(analysis, seconds=seconds)
        hurried.__dict__["generators"] = analysis.generators
        return Report(hurried).to_dict(**{part: True})

    patient, hurried = report(None), report(0)
    assert patient["complete"] and not any(name in warning for warning in patient["warnings"])
    assert not hurried["complete"] and any(name in warning for warning in hurried["warnings"])
