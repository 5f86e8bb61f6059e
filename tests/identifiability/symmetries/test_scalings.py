from functools import reduce
from operator import add

import pytest
from flint import fmpz_mat
from hypothesis import given, settings
from hypothesis import strategies as st

from rgservice.identifiability.local import analyse_locally
from rgservice.identifiability.symmetries.scaling_method import scaling_method
from rgservice.identifiability.symmetries.scalings import normal_scalings, scaling_lattice
from rgservice.notation.expression import Expression
from rgservice.ode.terms import summands
from rgservice.polynomial.lattices import integer_kernel
from rgservice.polynomial.rational_functions import RationalFunction
from tests.identifiability.published import HUMIDITY, SIR, TURKIYE, incidence, model

MODELS = [
    SIR,
    incidence(2, 1),
    incidence(1, 3),
    "x' = a*t*x + b\ny = c*x",
    "x' = -a*x\nz' = -b*z\ny = x/z",
    "inputs: u\nx' = a*u - v*x/(K + x) - w*x/(L + x)\ny = c*x",
    "x' = a*x/(K + x) + b/(K + x) + c\ny = x",  # x/(K + x), 1/(K + x) and 1 are dependent
]


def scaled(m, f, weights):
    """f after z -> 2^w z, from the definition."""
    two = RationalFunction.of(m.context.constant(2))

    def image(p):
        terms = [(e, RationalFunction.of(m.context.term(c, e))) for e, c in p.terms()]
        return reduce(
            add, [t * two ** sum(int(k) * weights.get(z, 0) for z, k in zip(m.variables, e)) for e, t in terms]
        )

    return image(f.numerator) / image(f.denominator)


@pytest.mark.parametrize("text", MODELS)
def test_scalings_keep_the_equations_and_their_invariants(text):
    m = model(text)
    method = scaling_method(m)
    assert len(method.symmetries) == len(scaling_lattice(m))
    assert len(method.symmetries) + len(method.invariants) == len(m.states) + len(m.parameters)
    for w in (*scaling_lattice(m), *method.symmetries, *normal_scalings(m).values()):
        assert all(scaled(m, f, w) / f == scaled(m, m.variable(x), w) / m.variable(x) for x, f in m.rates.items())
        assert all(scaled(m, g, w) == g for g in (*m.outputs.values(), *method.invariants))
        assert not w.keys() & analyse_locally(m).identifiable


@pytest.mark.parametrize("text", [*MODELS, *HUMIDITY.values(), TURKIYE])
def test_terms_add_up_and_are_independent(text):
    m = model(text)
    for split in scaling_method(m).splits:
        f = {**m.rates, **m.outputs}[split.name]
        assert reduce(add, split.terms) == f == reduce(add, summands(f))
        assert len(split.operators) == len(split.parts)
        assert split.wronskian is None or split.wronskian


def test_generalized_wronskian_is_the_determinant():
    m = model(SIR)
    split = next(s for s in scaling_method(m).splits if s.name == "I")
    # The parts are I and S·I, and the second row is their derivative by S: (0, I).
    assert split.operators == [(), ("S",)]
    assert split.wronskian == m.variable("I") ** 2


def test_sir_invariants():
    m = model(SIR)
    invariants = {str(Expression.at_start(f, m)) for f in scaling_method(m).invariants}
    assert invariants == {"nu", "tau/nu1", "tau*S(0)", "tau*I(0)"}


@pytest.mark.parametrize("name", HUMIDITY)
def test_every_factor_of_a_humidity_model_is_one(name):
    m = model(HUMIDITY[name])
    method = scaling_method(m)
    assert method.symmetries == []
    assert {z for e in method.equations for z in (*e.left, *e.right)} == {*m.states, *m.parameters} - m.known


def test_what_is_known_or_fixed_does_not_scale():
    assert scaling_lattice(model(SIR + "known initial: S")) == []
    assert scaling_lattice(model(SIR + "known: nu1")) == []
    assert scaling_lattice(model(SIR + "I(0) = 1")) == []
    assert len(scaling_lattice(model(SIR + "I(0) = i0"))) == 1


def test_a_shift_is_no_scaling():
    assert scaling_method(model("x' = 1 - (a + b)*x\ny = x")).symmetries == []


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.lists(st.integers(-4, 4), min_size=4, max_size=4), max_size=3))
def test_integer_kernel_is_saturated(rows):
    basis = [[v.get(z, 0) for z in "abcd"] for v in integer_kernel([dict(zip("abcd", row)) for row in rows], "abcd")]
    assert len(basis) == 4 - (fmpz_mat(rows).rank() if rows else 0)
    assert all(sum(a * b for a, b in zip(row, v)) == 0 for row in rows for v in basis)
    smith = fmpz_mat(basis).snf()
    assert all(smith[i, i] == 1 for i in range(len(basis)))
