from functools import reduce
from operator import add

import pytest

from rgservice.notation.expression import Expression
from rgservice.ode.first_integrals import first_integrals
from tests.identifiability.published import HUMIDITY, SIR, TURKIYE, model


def shown(m, **options):
    return [
        {name: str(Expression.in_model(c, m)) for name, c in (found.states | found.integrals).items()}
        for found in first_integrals(m, **options)
    ]


@pytest.mark.parametrize(
    ("text", "plain", "in_all"),
    [
        (SIR, 0, 1),
        (HUMIDITY["SIS"], 1, 1),
        (HUMIDITY["SEIRS"], 0, 0),
        (TURKIYE, 1, 5),
        ("x' = 0\ny1 = x\ny2 = a*x", 1, 1),  # y2 - a·y1 = 0 is no first integral
        ("inputs: u\nx' = a*u + b\ny = x^2", 0, 1),
        ("x' = a*x/(K + x)\nz' = b/(K + x)\ny = x*z", 0, 1),  # x/(K + x) + K/(K + x) = 1
        ("inputs: u\ny = a*u", 0, 0),
    ],
)
def test_the_derivative_vanishes(text, plain, in_all):
    m = model(text)
    integrands = {m.time: m.variable(m.time) ** 0, **{u: m.variable(u) for u in m.inputs}, **m.outputs}
    found = first_integrals(m), first_integrals(m, integrals=False)
    assert tuple(map(len, found)) == (in_all, plain)
    for integral in found[0] + found[1]:
        terms = [c * m.rates[x] for x, c in integral.states.items()]
        assert terms
        assert not reduce(add, terms + [c * integrands[y] for y, c in integral.integrals.items()])


@pytest.mark.parametrize("start", ["", "known initial: I_n, I_s, I_h, I_ICU, I_v, R, Q"])
def test_the_two_integrals_of_the_turkiye_paper(start):
    found = shown(model(TURKIYE + start))
    assert {"S": "1", "E": "1", "Q": "1", "cases": "1/rho"} in found
    assert dict.fromkeys(["I_n", "I_s", "I_h", "I_ICU", "I_v", "R", "deaths"], "1") | {"cases": "-1/rho"} in found


def test_conservation_laws_are_totals():
    enzyme = "S' = b*C - a*S*E\nE' = (b + k)*C - a*S*E\nC' = a*S*E - (b + k)*C\nP' = k*C\ny = P"
    assert shown(model(enzyme)) == [{"E": "1", "C": "1"}, {"S": "1", "C": "1", "P": "1"}]
