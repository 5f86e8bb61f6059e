"""The verdict that is reached without the groups is that of the groups."""

from importlib import import_module

import pytest

import rgservice
from benchmarks.identifiability_cases import random_model
from rgservice.api.sources import read
from rgservice.identifiability.wronskian.without_groups import are_dependent
from rgservice.ode import last_states
from rgservice.report.systems import wronskian
from rgservice.timing.steps import finish

BIRTHS = "known: N; S' = m*N - b*S*I/N - m*S; I' = b*S*I/N - g*I - m*I; y = k*b*S*I/N"
CLOSED = "known: N; S' = w*R - b*S*I/N; I' = b*S*I/N - g*I; R' = g*I - w*R; y = k*I"
ABSORBED = "known: N; x' = a*w^2/N + b*w^2 + c*w; w' = d*v; v' = e*w*x/N; y = x"
SILENT = (
    "known: N; S' = w*R + m*N - b*(I + q*A)*S/N - m*S; A' = (1 - p)*b*(I + q*A)*S/N - (a + m)*A;"
    "I' = p*b*(I + q*A)*S/N - (g + m)*I; R' = a*A + g*I - (w + m)*R; y = k*b*(I + q*A)*S/N"
)
VECTOR = (
    "known: N; S' = -b*V*S/(N + h*I) - v*S; I' = b*V*S/(N + h*I) - g*I; V' = c*(1 - V)*I/N - m*V; y = k*b*V*S/(N + h*I)"
)


@pytest.fixture(autouse=True)
def small_planes(monkeypatch):
    monkeypatch.setattr(last_states, "_LEAST_TERMS", 0)


@pytest.mark.parametrize(("text", "expected"), [(BIRTHS, False), (ABSORBED, True), (CLOSED, None)])
def test_each_argument_and_a_first_integral_that_stops_both(text, expected):
    assert finish(are_dependent(read(text).model)) is expected
    assert expected in (None, rgservice.wronskian(text).member)


def test_on_random_models():
    verdicts = {text: finish(are_dependent(read(text).model)) for text in map(random_model, range(40))}
    decided = {text: verdict for text, verdict in verdicts.items() if verdict is not None}
    assert len(decided) > 3 and decided == {text: rgservice.wronskian(text).member for text in decided}


@pytest.mark.parametrize(("text", "member"), [(SILENT, False), (VECTOR, True)])
def test_groups_that_are_too_many_to_count(monkeypatch, text, member):
    monkeypatch.setattr(import_module("rgservice.api.wronskian"), "_QUICK_WORK", 0.3)
    found = rgservice.wronskian(text).to_dict()
    assert (found["size"], found["member"], found["probabilistic"], found["equations"]) == (-1, member, True, [])
    assert "not counted" in found["warnings"][0] and "too many groups to count" in wronskian(found)
