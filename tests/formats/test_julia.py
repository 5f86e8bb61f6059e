import pytest

import rgservice
from rgservice import InputError
from rgservice.formats.sources import read_model
from rgservice.notation.expression import Expression

SCRIPT = """using StructuralIdentifiability
#= a host
   and its vector =#
ode = @ODEmodel(
    S'(t) = -βh * S(t) * V(t) + 2u(t),  # susceptible, (of course
    V'(t) = 1//2 * c * S(t)
            * (1 - V(t))
            - 3(m + 1e-1) * V(t),
    y1(t) = 2S(t)^2,
);
known: c
println(assess_identifiability(ode))
"""


def test_a_pasted_script():
    parsed = read_model(SCRIPT)
    typed = (
        "parameters: βh, c, m\ninputs: u\nknown: c\nS' = -βh*S*V + 2*u\nV' = c*S*(1 - V)/2 - (3*m + 0.3)*V\ny1 = 2*S^2"
    )
    assert parsed.model == read_model(typed).model
    assert not parsed.warnings


def test_one_line():
    model = read_model("@ODEmodel(x'(t) = a*x(t), y(t) = x(t))").model
    assert str(Expression.in_model(model.rates["x"], model)) == "a*x" and not model.inputs


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SCRIPT.replace("1//2 * c", "1/2c"), r"line 6, .* 2 c is ambiguous"),
        (SCRIPT.replace(");", ""), "line 4, .* never closed"),
        (SCRIPT + SCRIPT, "one block"),
    ],
)
def test_errors_keep_their_lines(text, cause):
    with pytest.raises(InputError, match=cause):
        read_model(text)


def test_known_initial_conditions_are_not_lost_silently():
    assert "known_ic" in read_model(SCRIPT.replace("(ode)", "(ode, known_ic = [S])")).warnings[0]


BLOCK = "ode = @ODEmodel(x'(t) = -a*x(t) + βh*z(t), z'(t) = -c*z(t), y(t) = x(t))\n"


@pytest.mark.parametrize(
    "code",
    [
        "βh := 1/2",
        "ode = set_parameter_values(ode, Dict(βh => Nemo.QQ(1, 2)))",
        "ode = set_parameter_values(ode, Dict(βh => 1//2))\nassess_identifiability(ode)",
        "half = set_parameter_values(ode,\n  Dict(βh => QQ(0.5),\n))\nassess_identifiability(half)",
        'println("#(") ; βh := 0.5 # fixed',
    ],
)
def test_a_value_that_is_set_outside_the_block_is_applied(code):
    assert read_model(BLOCK + code).model == read_model("x' = -a*x + z/2; z' = -c*z; y = x").model


@pytest.mark.parametrize(
    "code",
    [
        "a = 2",
        "p = 2",
        "known a",
        "ode = set_parameter_values(ode, values)",
        "ode = set_parameter_values(ode, Dict(a => rand()))",
        "assess_identifiability(ode); ode = set_parameter_values(ode, Dict(a => 1))",
        "y2 = z",
        "w'(t) = -w(t)",
        'ode = add_outputs(ode, Dict("y2" => z))',
        "set_parameter_values(ode, Dict(a => 1))",
        "one = set_parameter_values(ode, Dict(a => 1)); assess_identifiability(ode); assess_identifiability(one)",
        "assess_identifiability(set_parameter_values(ode, Dict(a => 1)))",
        "assess_identifiability(ode, funcs_to_check = [a*c])",
        "assess_local_identifiability(ode, type = :ME)",
        'include("more.jl")',
    ],
)
def test_other_code_that_could_change_the_answer_is_warned_of(code):
    parsed = read_model(BLOCK + code)
    assert parsed.model == read_model(BLOCK).model
    assert len(parsed.warnings) == 1 and parsed.warnings[0].startswith("line 2: this Julia code is not read")


def test_the_usual_script_has_no_warning():
    code = 'using Logging\nglobal_logger(ConsoleLogger(stdout, Logging.Info))\n@info "a = 2"\n'
    assert not read_model(code + BLOCK + "res = @time assess_identifiability(ode, prob_threshold = 0.99);res").warnings


def test_a_declaration_may_go_on_in_the_next_line():
    assert read_model(BLOCK + "known: a,\n  c\n#= a #= nested =# c := 3 =#").known == {"a", "c"}


def test_an_inferred_input_is_shown(client):
    mistyped = BLOCK.replace("βh*z(t)", "βh*Z(t) + u(t)")
    for report in (rgservice.identify(mistyped), client.identify(mistyped)):
        assert report.inputs == ["Z", "u"] and report.warnings[0].startswith("Z(t) has no equation")
    assert "Known inputs:\n  Z, u" in str(rgservice.identify(mistyped))
    assert not any("no equation" in warning for warning in read_model(mistyped + "inputs: Z").warnings)
