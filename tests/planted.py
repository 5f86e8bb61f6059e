"""Seeded systems whose solutions are known beforehand, modulo a prime and without the engine.

Random dense systems are prime and have no gaps in their degrees, so they never meet a zero divisor. These do.
"""

import itertools
import math
import random
from dataclasses import replace

from flint import fmpz, fmpz_mpoly_ctx, nmod_poly

from rgservice.api.sources import read
from rgservice.differential.chains.validation import checked_chain
from rgservice.differential.decomposition.strategy import convert, decompose
from rgservice.differential.ranking import Block
from rgservice.differential.ritt_reduction import ritt_reduce
from rgservice.differential.system import System

PRIMES = [p for p in range(2**40 + 9, 2**40 + 60_000, 24) if fmpz(p).is_prime()]
NAMES = ("z", "x", "w", "v", "u", "t")
RING = fmpz_mpoly_ctx.get(NAMES, "lex")
Z, X, W, V, U, T = RING.gens()
ONE = RING.constant(1)


def in_one_variable(p, name, point, prime):
    coefficients = [0] * (max(p.degrees()[NAMES.index(name)], 0) + 1)
    for powers, c in p.terms():
        others = (pow(point[other], e, prime) for other, e in zip(NAMES, powers) if e and other != name)
        coefficients[powers[NAMES.index(name)]] += int(c) * math.prod(others)
    return nmod_poly(coefficients, prime)


def evaluate(p, value, prime):
    return p.value({symbol: value(symbol) for symbol in p.symbols}, prime)


def cancels(polynomials, value, prime):
    """Whether all vanish at the point that has this value for each derivative."""
    return not any(evaluate(p, value, prime) for p in polynomials)


def lies_on(chain, value, prime):
    return cancels(chain.elements, value, prime) and all(evaluate(h, value, prime) for h in chain.inequations)


def routes(system, draw, reranks=True):
    """The chains by each way to the whole ideal. One is to decompose for another ranking, and to change that."""
    found = {singsol: decompose(system, singsol).chains for singsol in ("all", "essential")}
    if reranks:
        ranking = system.ring.ranking
        blocks = tuple(Block((name,)) for name in draw.sample(ranking.unknowns, len(ranking.unknowns)))
        other = System.adopted(
            system.ring.reranked(replace(ranking, blocks=blocks)), system.equations, system.inequations
        )
        found["a change of ranking"] = convert(decompose(other), system.ring, "essential").chains
    return found


def invented(system, chains):
    """Whether a chain has solutions that the system lacks."""
    for chain in chains:
        checked_chain(system.ring, chain.elements)
        if any(ritt_reduce(p, chain.elements).remainder for p in system.equations):
            return True
    return not all(chain.is_regular(s) for chain in chains for s in system.inequations)


class Tower:
    """Equations in z, which is x or x', over roots that satisfy one of two relations, as v = ±u for u² = v² = 2.

    Neither relation is a factor of an equation. Each of the two branches has its own planted polynomials in z.
    """

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.differential = draw.random() < 0.4
        r = draw.choice([2 * ONE, 3 * ONE, T] if self.differential else [2 * ONE, 3 * ONE])
        self.base, self.branches = draw.choice(
            [
                ({"u": U**2 - r, "v": V**2 - r}, (V - U, V + U)),
                ({"u": U**2 - r, "v": V**2 - 4 * r}, (V - 2 * U, V + 2 * U)),
                ({"u": U**2 - r, "v": V**2 - 2 * V + 1 - r}, (V - 1 - U, V - 1 + U)),
                ({"u": U**3 - r, "v": V**3 - r}, (V - U, V**2 + U * V + U**2)),
                ({"u": U**2 + 1, "v": V**4 + 1}, (V**2 - U, V**2 + U)),
                ({"u": U**2 - r, "v": V**2 - 5, "w": W**2 - 5 * r}, (W - U * V, W + U * V)),
            ]
        )
        self.common = self.factor()
        self.equations = [self.polynomial() for _ in range(draw.choice([1, 1, 1, 2]))]
        self.inequations = [self.polynomial() or ONE for _ in range(draw.random() < 0.35)]
        order = ["x", *reversed(self.base)]
        if not self.differential and len(self.base) == 2 and draw.random() < 0.25:
            draw.shuffle(order)
        self.in_order = order[0] == "x"
        lines = [f"{p} = 0" for p in (*self.base.values(), *self.equations)] + [f"{s} != 0" for s in self.inequations]
        self.text = "\n".join([f"ranking: {' >> '.join(order)}", *lines]).replace("z", "x" + "'" * self.differential)

    def factor(self):
        constant = self.draw.choice([-2, -1, 0, 1, 3]) * ONE + self.draw.choice([0, 0, 0, 1]) * U
        return Z ** self.draw.choice([1, 1, 2, 3]) - constant - X * (self.differential and self.draw.random() < 0.6)

    def planted(self):
        factors = [self.draw.choice([self.common, self.factor()]) for _ in range(self.draw.choice([0, 1, 1, 2, 2]))]
        return math.prod(factors, start=ONE) * (self.draw.random() > 0.04)

    def polynomial(self):
        first, second = self.draw.sample(self.branches, 2)
        if self.draw.random() < 0.5:
            return first * self.planted() + second * self.planted()
        gap, degree = self.draw.choice([(1, 3), (1, 4), (2, 2), (2, 3), (3, 2)])
        last = self.draw.choice([ONE, -2 * ONE, second, U]) + X * self.differential
        sparse = Z ** (gap * degree) + first * Z ** (gap * self.draw.randrange(degree)) + last
        return sparse if self.draw.random() < 0.6 else self.planted() + first * Z ** self.draw.randrange(5)

    def base_points(self):
        """A prime modulo which all the roots exist, and those points, with random values for t and x."""
        while True:
            prime = self.draw.choice(PRIMES)
            points = [{"t": self.draw.randrange(prime), "x": self.draw.randrange(prime)}]
            for name, p in self.base.items():
                points = [q | {name: int(r)} for q in points for r, _ in in_one_variable(p, name, q, prime).roots()]
            if len(points) == math.prod(p.degrees()[NAMES.index(name)] for name, p in self.base.items()):
                return prime, points

    def fibre(self, point, prime):
        """The squarefree polynomial of the values of z over the point; 0 if z is free."""
        common = nmod_poly([], prime)
        for p in self.equations:
            common = common.gcd(in_one_variable(p, "z", point, prime))
        if not all(excluded := [in_one_variable(s, "z", point, prime) for s in self.inequations]):
            return nmod_poly([1], prime)
        if common:
            common //= common.gcd(common.derivative())
            for s in excluded:
                common //= common.gcd(s)
        return common

    def fault(self):
        system, (prime, points) = read(self.text).system, self.base_points()
        for route, chains in routes(system, self.draw, reranks=not self.differential and len(self.base) == 2).items():
            if invented(system, chains):
                return f"{route} invents solutions"
            if not (self.has_the_fibres if self.in_order else self.has_the_points)(chains, points, prime):
                return f"{route} loses or repeats solutions"
            if route == "all" and self.differential and self.lost_constant(chains, points, prime):
                return "a singular solution is lost"
        return None

    def has_the_fibres(self, chains, points, prime):
        for point in points:
            value, height = self.jets(point), len(self.base)
            above = [c.elements[height:] for c in chains if cancels(c.elements[:height], value, prime)]
            found = nmod_poly([all(above)], prime)
            for (a,) in (top for top in above if top and top[0].leader.order == self.differential):
                found *= nmod_poly([evaluate(c, value, prime) for c in a.coefficients(a.leader)], prime)
            if found.gcd(found) != self.fibre(point, prime):  # the gcd is monic
                return False
        return True

    def has_the_points(self, chains, points, prime):
        """Those that exist modulo the prime, and in all as many as were planted."""
        fibres = [self.fibre(point, prime) for point in points]
        solutions = [q | {"z": int(r)} for q, f in zip(points, fibres) for r, _ in (f.roots() if f else [(q["t"], 1)])]
        if not all(any(cancels(c.elements, self.jets(q), prime) for c in chains) for q in solutions):
            return False
        return not all(fibres) or sum(c.degree for c in chains) == sum(f.degree() for f in fibres)

    def jets(self, point):
        return lambda s: point["z"] if s.name == "x" and s.order == self.differential else point[s.name]

    def lost_constant(self, chains, points, prime):
        for point in (q | {"x": c % prime, "z": 0} for q in points for c in range(-3, 4)):
            vanishing = [not in_one_variable(p, "z", point, prime)(0) for p in (*self.equations, *self.inequations)]
            is_solution = vanishing == [True] * len(self.equations) + [False] * len(self.inequations)
            if is_solution and not any(cancels(c.elements, self.jets(point), prime) for c in chains):
                return True
        return False


class Union:
    """The union of a few solved systems, ordinary or partial, with its equations mixed so that they do not factor."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.prime, self.partial = PRIMES[0], draw.random() < 0.3
        self.names = ["u", "v", "w"][: draw.choice([2, 2, 3]) - self.partial]
        component = self.partial_component if self.partial else self.ordinary_component
        self.components = [component() for _ in range(draw.choice([2, 2, 3]) if len(self.names) < 3 else 2)]
        products = ["*".join(f"({p})" for p in c) for c in itertools.product(*(c for c, _ in self.components))]
        if len(products) > 1:
            first, second = draw.sample(range(len(products)), 2)
            products[first] += f" + {draw.choice(['2', *self.names])}*{products[second]}"
        names = draw.sample(self.names, len(self.names))
        ranking = " >> ".join(names) if draw.random() < 0.6 else f"[{', '.join(names)}]"
        self.header = f"derivations: {'x, y' if self.partial else 't'}\nranking: {ranking}\n"
        self.text = self.header + "\n".join(products)

    def ordinary_component(self):
        """Equations that give each unknown, or its derivative, by the earlier ones, and a generic series solution."""
        draw, prime, equations, series = self.draw, self.prime, [], {}
        order = draw.sample(self.names, len(self.names))
        for name in order:
            kind = draw.choice(["", "'", "'", None] if equations or name != order[-1] else ["", "'"])
            if kind is None:
                series[name] = nmod_poly([draw.randrange(prime) for _ in range(16)], prime)
                continue
            atoms = [*series, *[name] * len(kind)]
            terms = [
                (draw.choice([-1, 1, 2]), draw.choices(atoms, k=draw.choice([0, 1, 1, 2])) if atoms else [])
                for _ in range(draw.choice([0, 1, 1, 2]))
            ]
            equations.append(" + ".join([name + kind, *("*".join([str(-c), *m]) for c, m in terms)]))
            series[name] = start = nmod_poly([draw.randrange(prime)], prime)
            for _ in range(16):  # Picard's iteration
                right = sum((math.prod((series[a] for a in m), start=start**0) * c for c, m in terms), start * 0)
                series[name] = (start + right.integral() if kind else right).truncate(16)
        return equations, lambda s: int(series[s.name][s.order]) * math.factorial(s.order)

    def partial_component(self):
        """Exponentials, travelling waves and constants."""
        draw, equations, jets = self.draw, [], {}
        for name in self.names:
            a, b = draw.choice([-1, 0, 1, 2]), draw.choice([0, 1, 3])
            free = [draw.randrange(self.prime) for _ in range(16)]
            added, jets[name] = draw.choice(
                [
                    ([f"{name}[x] - {a}*{name}", f"{name}[y] - {b}*{name}"], (a, b, [free[0]] * 16)),
                    ([f"{name}[x] - {a}*{name}[y]"], (a, 1, free)),
                    ([f"{name} - {b}"], (0, 0, [b] * 16)),
                ]
            )
            equations += added
        return equations, lambda s: math.prod(map(pow, jets[s.name][:2], s.operator)) * jets[s.name][2][s.order]

    def satisfies(self, value, equations):
        return cancels(read(self.header + "\n".join(equations)).system.equations, value, self.prime)

    def essential(self):
        """The generic solutions of the components that lie in no larger one."""
        return [
            value
            for equations, value in self.components
            if not any(self.satisfies(value, e) and not self.satisfies(v, equations) for e, v in self.components)
        ]

    def fault(self):
        system, solutions = read(self.text).system, self.essential()
        for route, chains in (routes(system, self.draw) | {"none": decompose(system, "none").chains}).items():
            if invented(system, chains):
                return f"{route} invents solutions"
            if not any(lies_on(chains[0], value, self.prime) for value in solutions):
                return f"under {route}, the first chain is no component"
            if route != "none" and not all(any(lies_on(c, v, self.prime) for c in chains) for v in solutions):
                return f"{route} loses a component"
        return None


def planted_system(seed):
    return Union(seed) if seed % 3 == 2 else Tower(seed)
