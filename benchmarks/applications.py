"""Systems of the kinds that people decompose in geometry and mechanics, derived here from their definitions."""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

from sympy import Expr, Function, Matrix, Poly, Symbol, diag, expand, numer, symbols, together

import rgservice

x, y, z, t, u, r, c, m = symbols("x y z t u r c m")
JETS: dict[Symbol, tuple[Symbol, ...]] = {u: ()}


def jet(*by: Symbol) -> Symbol:
    """The derivative of u by these variables, as a variable of its own."""
    symbol = Symbol("u" + "".join(sorted(map(str, by))))
    JETS[symbol] = by
    return symbol


def point_symmetries(rate: Expr, space: Sequence[Symbol] = (x,)) -> str:
    """Lie's determining equations for u_t = rate, a polynomial in the jets."""
    *xi, tau, eta = (Function(name)(*space, t, u) for name in (*(f"xi_{q}" for q in space), "tau", "eta"))

    def jets_in(f: Expr) -> list[Symbol]:
        return sorted(f.free_symbols & JETS.keys(), key=str)

    def total(f: Expr, by: Sequence[Symbol]) -> Expr:
        for q in by:
            f = expand(f.diff(q) + sum(f.diff(v) * jet(*JETS[v], q) for v in jets_in(f)))
        return f

    def along(direction: Expr, f: Expr) -> Expr:
        return sum(f.diff(v) * total(direction, JETS[v]) for v in jets_in(f))

    characteristic = eta - sum(f * jet(q) for f, q in zip(xi, space)) - tau * rate
    condition = expand(characteristic.diff(t) + along(rate, characteristic) - along(characteristic, rate))
    equations = Poly(condition, *(v for v in jets_in(condition) if v != u)).coeffs()
    return rgservice.from_sympy(list(dict.fromkeys(equations)), ranking=[[*xi, tau, eta]])


def nonclassical_symmetries(source: str, slope: str, derivations: str) -> str:
    """Those of u_t = u_xx + f(u) whose component in t is 1, given f and f′."""
    return f"""derivations: {derivations}
        ranking: eta >> xi
        xi[u,u] = 0
        eta[u,u] = 2*(xi[x,u] - xi*xi[u])
        xi[t] - xi[x,x] + 2*(eta[x,u] + xi*xi[x] - eta*xi[u]) + 3*({source})*xi[u] = 0
        eta[t] - eta[x,x] + 2*xi[x]*eta + ({source})*(eta[u] - 2*xi[x]) = ({slope})*eta"""


def killing(metric: Matrix, coordinates: Sequence[Symbol]) -> str:
    """The Lie derivative of the metric along a vector field is zero."""
    field = [Function(f"v{k}")(*coordinates) for k in range(len(coordinates))]

    def component(i: int, j: int) -> Expr:
        return sum(
            v * metric[i, j].diff(q) + metric[k, j] * v.diff(coordinates[i]) + metric[i, k] * v.diff(coordinates[j])
            for k, (v, q) in enumerate(zip(field, coordinates))
        )

    pairs = combinations_with_replacement(range(len(field)), 2)
    return rgservice.from_sympy([expand(numer(together(component(*pair)))) for pair in pairs], ranking=[field])


def on_a_surface(constraint: str, gradient: Sequence[str]) -> str:
    """A particle under gravity, with a Lagrange multiplier."""
    lines = [f"{q}'' = l*({slope}){' - g' * (q == 'z')}" for q, slope in zip("xyz", gradient)]
    return "\n".join(["ranking: l >> [x, y, z]", *lines, constraint])


u1, u2, u3, u5 = (jet(*[x] * n) for n in (1, 2, 3, 5))
_LAPLACIAN = jet(x, x) + jet(y, y) + jet(z, z)
_LAPSE = 1 - 2 * m / r

KINDS: dict[str, dict[str, Callable[[], str]]] = {
    "Symmetries of a PDE in one space variable": {
        "symmetries, Burgers": lambda: point_symmetries(u2 + u * u1),
        "symmetries, KdV": lambda: point_symmetries(u3 + 6 * u * u1),
        "symmetries, Sawada–Kotera": lambda: point_symmetries(u5 + 5 * u * u3 + 5 * u1 * u2 + 5 * u**2 * u1),
        "symmetries, porous medium": lambda: point_symmetries(u**2 * u2 + 2 * u * u1**2),
    },
    "Linear systems in four or five variables": {
        "symmetries, heat in 3D": lambda: point_symmetries(_LAPLACIAN, (x, y, z)),
        "symmetries, Fisher in 3D": lambda: point_symmetries(_LAPLACIAN + u - u**2, (x, y, z)),
        "Killing, anti-de Sitter": lambda: killing(diag(-1, 1, 1, 1) / z**2, (t, x, y, z)),
        "Killing, Schwarzschild": lambda: killing(
            diag(-_LAPSE, 1 / _LAPSE, r**2 / (1 - c**2), r**2 * (1 - c**2)), (t, r, c, y)
        ),
    },
    "Nonclassical symmetries": {
        f"nonclassical, {name}, by {derivations}": lambda arguments=(*f, derivations): nonclassical_symmetries(
            *arguments
        )
        for name, f in {"u³": ("-u^3", "-3*u^2"), "Huxley": ("u^2 - u^3", "2*u - 3*u^2")}.items()
        for derivations in ("x, t, u", "u, t, x")
    },
    "Constrained mechanics": {
        "particle on a sphere": lambda: on_a_surface("x^2 + y^2 + z^2 = 1", ("x", "y", "z")),
        "particle on a paraboloid": lambda: on_a_surface("x^2 + y^2 = 2*z", ("x", "y", "-1")),
        "particle on an ellipsoid": lambda: on_a_surface("a*x^2 + b*y^2 + z^2 = 1", ("a*x", "b*y", "z")),
    },
}
