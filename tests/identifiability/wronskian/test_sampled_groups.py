"""Sampling gives the size and the verdict of the symbolic groups."""

from importlib import import_module

import pytest

import rgservice
from benchmarks.identifiability_cases import random_model
from rgservice.api.sources import read
from rgservice.identifiability.wronskian.sampled_groups import sampled_groups
from rgservice.polynomial import resultants

SIRS = "S' = w*R - b*S*I; I' = b*S*I - g*I; R' = g*I - w*R; y = k*b*S*I"
TIED = "x' = w; z' = a*z; w' = d; y = (a + b)*x; y2 = z + w"
WATER = "known: N; S' = -(b*I/N + c*W)*S; I' = (b*I/N + c*W)*S - g*I; W' = k*(I - W); y = (b*I/N + c*W)*S; z = g*I"


@pytest.mark.parametrize(
    "text", [SIRS, WATER, TIED, "x' = 0; w' = a*w + b*x*w; y = w; z = x", *map(random_model, range(30))]
)
def test_against_the_symbolic_groups(text):
    expected = [(len(equation.groups), equation.dependent) for equation in rgservice.wronskian(text).equations]
    assert sampled_groups(read(text).model) == expected


def test_an_equation_that_is_too_large_still_has_a_verdict(monkeypatch):
    expected = rgservice.wronskian(SIRS)
    monkeypatch.setattr(resultants, "_MOST_TERMS", 700)
    found = rgservice.wronskian(SIRS).to_dict(certificate=True)
    assert (found["size"], found["member"], found["probabilistic"]) == (expected.size, expected.member, True)
    assert found["polynomial"] is found["certificate"] is None and "too large to write" in found["warnings"][0]


def test_a_slow_equation_is_written_on_demand(monkeypatch):
    expected = rgservice.wronskian(SIRS).to_dict()
    monkeypatch.setattr(import_module("rgservice.api.wronskian"), "_QUICK_WORK", 0)
    found = rgservice.wronskian(SIRS)
    assert (found.size, found.member, found.probabilistic) == (expected["size"], expected["member"], True)
    assert len(found.polynomials) == found.size and not found.probabilistic and found.to_dict() == expected
