import re

import pytest

from rgservice import InputError
from rgservice.differential.ranking import Block, Ranking
from rgservice.formats.sources import read_system
from rgservice.notation.expression import Expression
from rgservice.notation.systems import declarations, is_model, read_declarations


def texts(polynomials):
    return [str(Expression.of(p)) for p in polynomials]


def test_declarations():
    header = "derivations: x, y\nranking: lex[u, v] >> [p(y), q()] >> c\nparameters: a, b\nconstants: c, e\n"
    parsed = read_declarations(header + "relations: a^2 = 2, a*b - 1")
    blocks = (Block(("u", "v"), "lex"), Block(("p", "q")), Block(("c",)), Block(("e",)))
    ranking = Ranking(("x", "y"), blocks, ("a", "b"), {"p": ("y",), "q": (), "c": (), "e": ()})
    assert parsed.system.ring.ranking == ranking
    again = read_declarations(declarations(ranking, parsed.relations))
    assert again.system.ring.ranking == ranking
    assert texts(again.relations) == ["a^2 - 2", "a*b - 1"]


def test_no_name_is_special_and_unranked_names_are_parameters():
    parsed = read_system("ranking: I >> E\nI' = lambda*I*E^2 - gamma*N*D*e*S*pi + t")
    assert parsed.system.ring.ranking.parameters == ("lambda", "gamma", "N", "D", "e", "S", "pi")
    assert texts(parsed.system.equations) == ["I' - lambda*I*E^2 - t + gamma*N*D*e*S*pi"]


def test_denominators_are_inequations_as_written():
    system = read_system("ranking: x >> y\nx' = 0.5*x/x + y/(1/(y + 1))\n4*y != 2\n0 = 0").system
    assert texts(system.equations) == ["2*x' - 2*y^2 - 2*y - 1"]
    assert texts(system.inequations) == ["2*y - 1", "x", "y + 1"]


def test_long_lines_and_short_ones():
    clean = read_system("ranking: [x, y]\nparameters: a, b\nx' = a*x + b*y\ny' = x").system
    for text in (
        "x' = a*x +\n  b*y,\ny' = x;\nRanking: [x, y]\nparameters: a,\n  b",
        "ranking: [x y]; parameters: a b; x' = (a*x\n + b*y); y' == x",
        "ranking: [x, y]\nx' = a*x \\\n + b*y\ny' =\n x",
    ):
        assert texts(read_system(text).system.equations) == texts(clean.equations)


def test_a_model_ranks_its_states_above_the_rest():
    text = "inputs: u\nm := a/(1 + x)\nx' = m*u\ny = 0.5*x  # ranking: no"
    parsed = read_system(text)
    assert is_model(text) and not is_model("ranking: y\ny'")
    assert parsed.system.ring.ranking.blocks == (Block(("x",)), Block(("y", "u")))
    assert texts(parsed.system.equations) == ["x*x' + x' - a*u", "-x + 2*y"]
    assert texts(parsed.system.inequations) == ["x + 1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ranking: y\nparameters: beta\ny' = bta", "bta is not declared; did you mean beta?"),
        ("rankng: y\ny'", "did you mean ranking?"),
        ("ranking: x, y", "u >> v"),
        ("ranking: x > y", "u >> v"),
        ("ranking: x >> x", "x is ranked already"),
        ("ranking: t", "t is a derivation already"),
        ("ranking: y\nparameters: y", "constants: y"),
        ("ranking: deglex[x, y]", "not a block order"),
        ("ranking: u(z)", "only on the derivations"),
        ("ranking: y\nranking: x", "already"),
        ("ranking: y\nrelations: y = 1", "between parameters"),
        ("ranking: y\nm := y", "only in a model"),
        ("ranking: y\ninputs: u", "belongs in a model"),
        ("ranking: y\ny(0) = 1", "y(0) is ambiguous"),
        ("derivations: x, y\nranking: u\nu' = 0", "write u[x]"),
        ("y'^2 = 4*y", "needs a ranking: line"),
        ("x' = exp(x)", "exp(x) is not a rational function"),
        ("", "no equations"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_system(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("ranking: I >> y\ny' = II", "I is ranked, but no equation uses it; did you mean II?"),
        ("derivations: x\nranking: u\nu_xx = u", "the derivative is u[x,x]"),
        ("ranking: y\ndy/dx = y", "declare derivations: x"),
        ("ranking: y\ny' = y\n + y^2", "an equation of its own"),
    ],
)
def test_warnings(text, warning):
    assert any(warning in found for found in read_system(text).warnings)
