"""Writing a polynomial in terms of observed quantities, given the equations that define those.

This is the triangulation of Ritt and Wu, along the one branch through a generic point. That point also tells which
polynomials in the observed quantities are zero, since they need not be independent.
"""

from collections.abc import Callable, Collection, Iterable
from math import inf
from random import Random

from rgservice.errors import LimitError
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.multivariate import Poly, coefficients, collected, content, degree, variables
from rgservice.polynomial.resultants import product
from rgservice.timing.steps import Steps

_MOST_TERMS, _MOST_ROUNDS = 2000, 300


class Tower:
    """``rules`` remove the ``hidden`` variables in turn, as far as the equations allow.

    ``point`` has the values of all the variables, modulo ``prime``.
    """

    def __init__(self, hidden: Collection[int], point: Callable[[Poly], list[int]], prime: int) -> None:
        self.hidden, self.point, self.prime = set(hidden), point, prime
        self.rules: list[tuple[int, Poly]] = []

    def _vanishes(self, p: Poly) -> bool:
        return not p(*self.point(p)) % self.prime

    def _cleaned(self, polynomials: Iterable[Poly]) -> list[Poly]:
        """Of each that is short enough, the factor that vanishes, without the terms that are zero."""
        found: dict[str, Poly] = {}
        for p in polynomials:
            if len(p) <= _MOST_TERMS:
                terms = (
                    c * p.context().term(1, m) for m, c in collected(p, self.hidden).items() if not self._vanishes(c)
                )
                factors = [f for f in distinct_factors(sum(terms, p * 0)) if self._vanishes(f)]
                found |= {repr(f): f for f in sorted(factors, key=len)[:1]}
        return list(found.values())

    def build(self, equations: Iterable[Poly], first: Collection[int] = ()) -> Steps[None]:
        """An equation that holds some of the ``first`` variables is solved for one of those."""
        waiting = self._cleaned(equations)
        for _ in range(_MOST_ROUNDS):
            choices = [(x, p, coefficients(p, x)[-1]) for p in waiting for x in self.hidden.intersection(variables(p))]
            choices = [(x, p, c) for x, p, c in choices if x in first or not {*first} & {*variables(p)}]
            choices.sort(key=lambda c: (degree(c[1], c[0]), len(c[2]) > 1, len(c[1]), len(variables(c[2])), -c[0]))
            if (choice := next(((x, p) for x, p, initial in choices if not self._vanishes(initial)), None)) is None:
                return
            x, pivot = choice
            remainders = []
            for p in waiting:
                if p is not pivot and degree(p, x) > 0:
                    remainders.append((yield from pseudo_remainder(p, pivot, x)))
            waiting = [p for p in waiting if degree(p, x) <= 0] + self._cleaned(remainders)
            if any(degree(p, x) > 0 for p in waiting):  # Euclid's algorithm goes on
                waiting.append(pivot)
            else:
                self.rules.append(choice)
        raise LimitError("the triangulation does not end")

    def rewritten(self, p: Poly, moving: Collection[int]) -> Steps[Poly | None]:
        """A multiple of ``p``, as a polynomial in the ``moving`` variables, that is free of the hidden ones."""
        rest = p
        for x, rule in self.rules:
            if degree(rest, x) >= degree(rule, x):
                rest = yield from pseudo_remainder(rest, rule.project_to_context(p.context()), x)
        yield len(rest) * 1e-5
        draw, point = Random(0), self.point(p)
        first, second = ([draw.randrange(self.prime) if i in moving else c for i, c in enumerate(point)] for _ in "12")
        for q in sorted(collected(rest, self.hidden).values(), key=len):
            if q(*first) % self.prime and not (q(*first) * p(*second) - q(*second) * p(*first)) % self.prime:
                return q // content(list(collected(q, moving).values()))
        return None


def pseudo_remainder(p: Poly, q: Poly, x: int) -> Steps[Poly]:
    initial, gen = coefficients(q, x)[-1], q.context().gen(x)
    while degree(p, x) >= degree(q, x):
        yield len(p) * 2e-6 if len(p) < 20 * _MOST_TERMS else inf
        top = p // gen ** degree(p, x)
        common, shift = top.gcd(initial), gen ** (degree(p, x) - degree(q, x))
        p = (yield from product(p, initial // common)) - (yield from product(top // common * shift, q))
    return p
