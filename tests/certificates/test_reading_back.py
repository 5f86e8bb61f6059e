"""What ``verify`` prints, read back as a model, is the model that was checked."""

import random
import sys
from fractions import Fraction

import pytest

import rgservice
from rgservice.certificates.checker import Rejected, sealed
from rgservice.certificates.checker.formulas import Formula, names
from rgservice.formats.sources import read_model
from rgservice.notation.parser import parse_expression
from rgservice.notation.tree import Symbol

TRICKY = ["dx", "dt", "dt2", "d2x", "d", "ds", "x", "t", "e", "exp", "diff", "known", "βh", "k[1,2]", "x₁", "а", "a"]


def about(rates, outputs, parameters, time="t", **more):
    lists = {"inputs": [], "known": [], "known_initial": [], "starts": {}}
    return {"kind": "model", "time": time, "parameters": parameters, "rates": rates, "outputs": outputs} | lists | more


def scaling(images, moves):
    return {"kind": "symmetry", "free": ["c"], "map": images, "moves": moves}


@pytest.mark.parametrize("seed", range(300))
def test_random_models_with_names_that_invite_misreading(seed):
    draw = random.Random(seed)
    time = draw.choice(["t", "t", "s"])
    first, second, y, unused, *parameters = draw.sample([name for name in TRICKY if name != time], 7)
    atoms = [first, second, *parameters, "2"]

    def formula():
        words = [draw.choice(atoms) + draw.choice(["", "", "^2"]) + draw.choice(["*", "/", "/ ", " - "]) for _ in "123"]
        return "".join(words) + draw.choice(atoms)

    model = about({first: formula(), second: formula()}, {y: formula()}, [*parameters, unused], time)
    printed = rgservice.verify(sealed(model, [scaling({unused: f"c*{unused}"}, [unused])])).about
    read = read_model("\n".join(printed)).model
    assert (read.states, read.parameters, read.time) == ((first, second), (*parameters, unused), time)
    point = {name: draw.randrange(2, 10**6) for name in read.variables}
    for name, text in (model["rates"] | model["outputs"]).items():
        f, checked = (
            (read.rates | read.outputs)[name],
            Formula(text, [time]).value(Fraction, lambda j: Fraction(point[j.name])),
        )
        assert Fraction(int(f.numerator(*point.values())), int(f.denominator(*point.values()))) == checked


def test_the_checker_and_the_notation_have_the_same_names():
    def is_name_in_the_notation(text):
        try:
            return parse_expression(text) == Symbol(text)
        except rgservice.Error:
            return False

    def is_name_in_a_certificate(text):
        try:
            return bool(names([text]))
        except Rejected:
            return False

    characters = [chr(i) for i in (*range(0x3200), *range(0x3200, sys.maxunicode, 97), *range(0x1D400, 0x1D440))]
    texts = [form.format(c) for c in characters if c.isalnum() or "\u0300" <= c <= "\u036f" for form in ("{}", "x{}")]
    texts += ["k[1,2]", "k[1,a]", "k[1,]", "ÿ[1]", "ÿ_1", "über"]
    assert [text for text in texts if is_name_in_a_certificate(text) != is_name_in_the_notation(text)] == []


def test_a_name_that_would_not_read_back_gets_no_certificate():
    assert rgservice.identify("x' = -k\u0374*a*x; y = x").certificate() is None


def test_a_power_of_zero_hides_no_pole():
    claim = {"kind": "nonmember", "subject": ["x"], "point": {"t": "0", "x": "3"}, "modulus": 0}
    assert rgservice.verify(sealed(about({"x": "(1/x)^0"}, {}, []), [claim]))
    assert not rgservice.verify(sealed(about({"x": "(1/(x - 3))^0"}, {}, []), [claim]))


def test_letters_that_look_alike_are_spelled_out():
    model = about({"x": "-a*x - а*x"}, {"y": "x"}, ["a", "а"])
    printed = rgservice.verify(sealed(model, [scaling({"a": "a + c", "а": "а - c"}, ["a"])])).about
    assert "# а is spelled '\\u0430'" in printed


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        (about({"x": "2*x/t"}, {"y": "k*x"}, ["k"]), "a denominator vanishes"),
        (about({"x": "x"}, {"y": "k*x/t"}, ["k"]), "a denominator vanishes"),
        (about({"x": "x*k³"}, {"y": "k*x"}, ["k", "k³"]), "is no name"),
        (about({"x": "x", "z": "0"}, {"y": "k*x"}, ["k"], known_initial=["z"], starts={"z": "1"}), "fixed and generic"),
    ],
)
def test_what_is_no_model_with_a_start_is_rejected(model, fault):
    assert fault in rgservice.verify(sealed(model, [scaling({"x": "c*x", "k": "k/c"}, ["x(0)"])])).fault
