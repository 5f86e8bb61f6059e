"""The checker on certificates written by hand. Each is sealed anew, so only the mathematics can reject it."""

import ast
import json
from pathlib import Path

import pytest

from rgservice.certificates import checker
from rgservice.certificates.checker import Rejected, TooLarge, Unreadable, check, load, sealed
from rgservice.certificates.checker.arithmetic import Functions
from rgservice.certificates.checker.formulas import Formula
from rgservice.certificates.checker.polynomials import Budget


def model(rates, outputs, parameters, **others):
    empty = {"time": "t", "inputs": [], "known": [], "known_initial": [], "starts": {}}
    return {"kind": "model", "parameters": parameters, "rates": rates, "outputs": outputs} | empty | others


DECAY = model({"x": "-a*x"}, {"y": "b*x"}, ["a", "b"])
SQUARE = model({"x": "a^2*x"}, {"y": "x"}, ["a"])
CASCADE = model({"z": "-z", "x": "z", "r": "x - r"}, {"y": "x"}, [])
PARABOLA = {
    "kind": "chains",
    "derivations": ["t"],
    "parameters": [],
    "ranking": [{"order": "grlexA", "names": ["y"]}],
    "dependencies": {},
    "chains": [["y'^2 - 4*y"]],
}


def member(subject, terms, multiplier=()):
    identity = {
        "multiplier": [{"factor": h, "power": 1} for h in multiplier],
        "terms": [{"cofactor": q, "equation": i, "by": ["t"] * n} for q, i, n in terms],
    }
    return {"kind": "member", "subject": [subject], "identities": [identity]}


def nonmember(subject, point, modulus=0):
    return {"kind": "nonmember", "subject": subject, "point": {"t": "0"} | point, "modulus": modulus}


def symmetry(images, moves, free=()):
    return {"kind": "symmetry", "free": list(free), "map": images, "moves": moves}


def proved(about, claim):
    return check(sealed(about, [claim])).statements[0]


POINT = {"a": "2", "b": "3", "x": "5"}
DECAY_TERMS = [("1", 1, 1), ("a", 1, 0), ("b", 0, 0)]
SCALING = {"x": "c*x", "b": "b/c"}


@pytest.mark.parametrize(
    ("about", "claim", "words"),
    [
        (DECAY, member("y' + a*y", DECAY_TERMS), "is a member of the model's ideal"),
        (PARABOLA, member("y'' - 2", [("1", 0, 1)], ["2*y'"]), "relative to these chains"),
        (DECAY, nonmember(["y''"], POINT), "it is 60,"),
        (DECAY, nonmember(["y''"], POINT, 7), "it is 4 modulo 7"),
        (DECAY, nonmember(["y", "y^2"], POINT), "it is -6750,"),  # W = y²y'
        (model({"x": "u/x"}, {}, [], inputs=["u"]), nonmember(["x''"], {"x": "2", "u": ["3", "5"]}), "it is 11/8,"),
        (DECAY, symmetry(SCALING, ["b", "x(0)"], ["c"]), "Not identifiable: b, x(0)."),
        (SQUARE, symmetry({"a": "-a"}, ["a"]), "Not globally identifiable: a."),
        (CASCADE, symmetry({"r": "r + c"}, ["r(0)"], ["c"]), "Not identifiable: r(0)."),  # no output depends on r
    ],
)
def test_a_true_claim_is_stated_exactly(about, claim, words):
    assert words in proved(about, claim)


@pytest.mark.parametrize(
    ("about", "claim", "fault"),
    [
        (DECAY, member("y' + b*y", DECAY_TERMS), "identity does not hold"),
        (DECAY, member("1", [], ["0"]), "no initial, separant or denominator"),
        (DECAY, member("1", [("1", 1, 0)], ["y - b*x"]), "no initial, separant or denominator"),
        (DECAY, member("1", [("1/(y - b*x)", 1, 0)]), "should be a polynomial"),
        (DECAY, member("y", [("1", -1, 0)]), "refers to no equation"),
        (PARABOLA | {"chains": [["y'^2 - 4*y"], ["y"]]}, member("y'' - 2", [("1", 0, 1)], ["2*y'"]), "for each chain"),
        (PARABOLA | {"chains": []}, {"kind": "member", "subject": ["1"], "identities": []}, "no chain"),
        (DECAY, nonmember(["y' + a*y"], POINT), "is zero"),
        (DECAY, nonmember(["x", "y"], POINT), "is zero"),
        (DECAY, nonmember(["y"], POINT, 1), "is zero"),
        (DECAY, nonmember(["y'' - a^2*y"], POINT, 2), "denominator vanishes"),
        (DECAY, nonmember(["y - b*x"], POINT | {"y": "1"}), "exactly the keys"),
        (DECAY | {"starts": {"x": "0"}}, nonmember(["y"], POINT), "fixed start"),
        (model({"x": "1/x"}, {}, []), nonmember(["x + 1"], {"x": "0"}), "denominator vanishes"),
        (DECAY, symmetry(SCALING, ["a"], ["c"]), "does not move a"),
        (DECAY, symmetry(SCALING, ["b*x(0)"], ["c"]), "does not move"),
        (DECAY, symmetry({"x": "c*x"}, ["x(0)"], ["c"]), "changes the output"),
        (DECAY, symmetry({"a": "c*a"}, ["a"], ["c"]), "breaks its equation"),
        (DECAY, symmetry({"x": "a*x", "b": "b/a"}, ["b"], ["a"]), "names of their own"),
        (DECAY | {"known": ["b"]}, symmetry(SCALING, ["x(0)"], ["c"]), "which is known"),
        (DECAY | {"known_initial": ["x"]}, symmetry(SCALING, ["b"], ["c"]), "which is known"),
        (DECAY | {"starts": {"x": "1"}}, symmetry(SCALING, ["b"], ["c"]), "breaks the fixed start"),
        (model({"x": "1"}, {}, ["a"]), symmetry({"a": "x"}, ["a"]), "is not constant"),
        (CASCADE, symmetry({"z": "z + c"}, ["z(0)"], ["c"]), "breaks its equation"),
        (SQUARE, symmetry({"a": "-a"}, ["a"], ["c"]), "does not move a"),  # a swap passed off as a family
        (SQUARE, symmetry({"a": "-a"}, ["a^2"]), "does not move"),
    ],
)
def test_a_false_claim_is_rejected(about, claim, fault):
    with pytest.raises(Rejected, match=fault):
        proved(about, claim)


def test_no_text_is_executed(tmp_path):
    mark = tmp_path / "mark"
    with pytest.raises(Rejected):
        proved(DECAY, nonmember([f"open({str(mark)!r}, 'w')"], POINT))
    assert not mark.exists()


@pytest.mark.parametrize("subject", ["(x + y + a + b + t)^900", "((9^999)^999)^999", "(" * 99 + "x" + ")" * 99])
def test_an_explosive_formula_meets_a_guard(subject, monkeypatch):
    monkeypatch.setattr(checker.polynomials, "WORK", 10**5)
    for claim in (member(subject, []), nonmember([f"({subject})^999"], POINT)):
        with pytest.raises(TooLarge):
            proved(DECAY, claim)


def test_other_documents_are_unreadable():
    good = sealed(SQUARE, [symmetry({"a": "-a"}, ["a"])])
    texts = ["", "[]", "[" * 10**5, json.dumps(good | {"version": 3}), json.dumps(good)[:-1] + ', "claims": []}']
    for text in texts:
        with pytest.raises(Unreadable):
            check(load(text))


def test_sorting_the_keys_changes_nothing():
    about = model({"z": "x", "x": "-a*x"}, {"y": "b*x"}, ["a", "b"])
    document = sealed(about, [member("z' - x", [("1", 1, 0)])])
    assert check(load(json.dumps(document, sort_keys=True))).statements == check(document).statements


def test_the_checker_imports_only_the_standard_library():
    allowed = {"collections", "fractions", "functools", "hashlib", "json", "math", "operator", "re", "typing"}
    allowed |= {"copy", "unicodedata"}
    for path in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert {alias.name for alias in node.names} <= allowed
            if isinstance(node, ast.ImportFrom):
                assert node.level == 1 or node.module.partition(".")[0] in allowed


def test_polynomials_are_expanded_exactly():
    field = Functions(Budget())
    cube, terms = (field.value(Formula(text, ["t"])) for text in ("(2*x - y)^3", "8*x^3 - 12*x^2*y + 6*x*y^2 - y^3"))
    assert cube.numerator == terms.numerator and len(cube.numerator.terms) == 4
