from operator import mul

import pytest
from flint import nmod_mat

from benchmarks.identifiability_cases import compartment_chain, random_model
from rgservice.identifiability.local import analyse_locally
from rgservice.ode.modular_solutions import solve
from rgservice.polynomial.rational_functions import RationalFunction
from tests.identifiability.published import SIR, TURKIYE, model

WITHOUT_INPUTS = [
    text for text in map(random_model, range(40)) if not {"u", "t", "/"} & set(text.replace("initial", ""))
]


@pytest.mark.parametrize("text", WITHOUT_INPUTS)
def test_the_kernel_is_that_of_the_symbolic_lie_derivatives(text):
    m = model(text)
    local = analyse_locally(m)
    point, rows = solve(m, 1, prime=local.prime, point=local.point), []
    for g in m.outputs.values():
        for _ in range(len(m.states) + len(m.parameters)):
            rows.append([point.value(g.derivative(m.index[z])) for z in local.unknowns])
            g = sum((g.derivative(m.index[x]) * f for x, f in m.rates.items()), RationalFunction.of(g.numerator * 0))
    assert nmod_mat(rows, local.prime).rank() == local.rank == len(local.unknowns) - len(local.kernel)
    assert not any(sum(map(mul, row, vector)) % local.prime for row in rows for vector in local.kernel)


def test_sir():
    m = model(SIR)
    local, v = analyse_locally(m), m.variable
    assert local.identifiable == {"nu"}
    assert local.is_identifiable(v("tau") * v("S") / v("nu"))
    assert not local.is_identifiable(v("tau") / v("nu"))
    assert local.basis == ("tau",)


def test_only_the_quarantined_are_hidden_in_the_turkiye_model():
    local = analyse_locally(model(TURKIYE))
    assert set(local.unknowns) - local.identifiable == {"Q"}


@pytest.mark.parametrize("saturated", [False, True])
def test_a_chain_with_one_leak_is_identifiable_from_its_end(saturated):
    local = analyse_locally(model(compartment_chain(12, saturated=saturated)))
    assert len(local.identifiable) == len(local.unknowns) == 35


def test_a_parameter_that_shows_late():
    assert analyse_locally(model("x' = a*t^12\ny = x")).identifiable == {"a", "x"}


def test_the_start_is_time_zero():
    assert analyse_locally(model("x' = 0\nz' = 0\ny = x + a*t*z")).identifiable == {"x"}
