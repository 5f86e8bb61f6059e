"""Models for the benchmark and the tests of identifiability.

The equations of the named ones are those in the benchmark of StructuralIdentifiability.jl, which credits their papers.
"""

from random import Random

GOODWIN = """
x1' = -b*x1 + 1/(c + x4)
x2' = alpha*x1 - beta*x2
x3' = gamma*x2 - delta*x3
x4' = sigma*x4*(gamma*x2 - delta*x3)/x3
y = x1
"""

SIWR = """
infection := S*(beta_I*I + beta_W*W)
S' = mu*(1 - S) - infection + alpha*R
I' = infection - (gamma + mu)*I
W' = xi*(I - W)
R' = gamma*I - (mu + alpha)*R
y = kappa*I
"""

PHARMACOKINETICS = """
binding := ka*kc + ka*x0 + kc*x2
x0' = a1*(x1 - x0) - n*ka*x0/binding
x1' = a2*(x0 - x1)
x2' = b1*(x3 - x2) - n*kc*x2/binding
x3' = b2*(x2 - x3)
y = x0
"""

PITAVASTATIN = """
uptake := k1*x1*(T0 - x2)
x1' = k3*x3 + r1*x2 - r3*x1 - uptake
x2' = uptake - (r1 + k2)*x2
x3' = r3*x1 + k2*x2 - (k3 + k4)*x3
y = k*(x2 + x3)
"""

SEAIJRC = """
infection := b*S*(I + q*A + J)/N
known: N
S' = -infection
E' = infection - k*E
A' = k*(1 - r)*E - g1*A
I' = k*r*E - (alpha + g1)*I
J' = alpha*I - g2*J
C' = alpha*I
y = C
"""


def compartment_chain(size: int, *, saturated: bool = False) -> str:
    """A dose enters the first compartment, which is measured. Neighbours exchange, and the last one leaks."""

    def flow(rate: str, i: int) -> str:
        return f"{rate}{i}*x{i}/(1 + x{i})" if saturated and rate == "a" else f"{rate}{i}*x{i}"

    lines = ["inputs: u", "y = x1"]
    for i in range(1, size + 1):
        gains = "u" if i == 1 else f"{flow('a', i - 1)} - {flow('b', i)}"
        lines.append(f"x{i}' = {gains} - {flow('a', i)}" + (f" + {flow('b', i + 1)}" if i < size else ""))
    return "\n".join(lines)


def epidemic(*features: str) -> str:
    """SIR with a share k of the new infections observed, and any of these: latent, waning, births, vaccine, vector,
    water, saturated.
    """

    def term(feature: str, text: str) -> str:
        return text * (feature in features)

    source = "V" if "vector" in features else "I"
    force = f"beta*{source}/(N{term('saturated', ' + kappa*I')}){term('water', ' + bw*W')}"
    rates = {
        "S": f"-new{term('waning', ' + w*R')}{term('vaccine', ' - v*S')}{term('births', ' + mu*N')}",
        "E": term("latent", "new - sigma*E"),
        "I": f"{term('latent', 'sigma*E') or 'new'} - gamma*I",
        "R": f"gamma*I{term('waning', ' - w*R')}{term('vaccine', ' + v*S')}",
    }
    rates = {x: rate + term("births", f" - mu*{x}") for x, rate in rates.items() if rate}
    rates |= {"V": term("vector", "bv*(1 - V)*I/N - mv*V"), "W": term("water", "xi*(I - W)")}
    lines = ["known: N", f"new := ({force})*S", *(f"{x}' = {rate}" for x, rate in rates.items() if rate)]
    return "\n".join([*lines, "y = k*new"])


def cascade(size: int) -> str:
    """Each compartment feeds the next, and the last is measured: any order of the rates fits."""
    rates = [f"x{i}' = {f'x{i - 1}' if i > 1 else 'u'} - k{i}*x{i}" for i in range(1, size + 1)]
    return "\n".join(["inputs: u", *rates, f"y = x{size}"])


def random_model(seed: int) -> str:
    """Two or three states, with squares, sums of parameters, constants of motion, inputs, time and known starts."""
    draw = Random(seed)
    states, parameters = ["x", "z", "w"][: draw.choice([2, 2, 3])], ["a", "b", "c", "d"][: draw.randint(2, 4)]
    moving = states * 3 + draw.choice([[], [], [], ["u"], ["t"]])

    def term() -> str:
        p, q = draw.sample(parameters, 2)
        coefficient = draw.choice([p, p, p, p, "1", "2", f"{p}^2", f"{p}*{q}", f"({p} + {q})"])
        product = "*".join([coefficient, *draw.choices(moving, k=draw.choice([0, 1, 1, 1, 1, 2]))])
        return draw.choice("+-") + product + (f"/({q} + {draw.choice(states)})" if draw.random() < 0.04 else "")

    rates = ["".join(term() for _ in range(draw.choice([0, 1, 1, 2, 2, 2]))) or "0" for _ in states]
    if draw.random() < 0.25:
        rates[-1] = f"-({rates[0]})"
    outputs = [
        draw.choice([x, x, f"{x}{term()}", f"{draw.choice(parameters)}*{x}"]) for x in states[: draw.choice([1, 1, 2])]
    ]
    lines = [f"{x}' = {rate}".replace("= +", "= ").replace("(+", "(") for x, rate in zip(states, rates)]
    lines += [f"y{k} = {output}" for k, output in enumerate(outputs)]
    lines += ["inputs: u"] * any("u" in line for line in lines)
    return "\n".join(lines + [f"known initial: {states[-1]}"] * (draw.random() < 0.2))
