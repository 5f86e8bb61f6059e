"""A rational function in the factored form in which R0 is usually written."""

from math import prod

from flint import fmpz_mpoly

from rgservice.elementary.tower import Tower
from rgservice.polynomial.factorization import factors
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.reproduction.flows import lowest_coefficient


def factored(tower: Tower, f: RationalFunction) -> str:
    """As in beta*sigma/((gamma + mu)*(sigma + mu))."""
    (a, above), (b, below) = (_factors(tower, p) for p in (f.numerator, f.denominator))
    sign = "-" if a * b < 0 else ""
    above, below = [str(abs(a))] * (abs(a) != 1) + above, [str(abs(b))] * (abs(b) != 1) + below
    numerator, denominator = sign + ("*".join(above) or "1"), "*".join(below)
    bare = len(below) == 1 and not denominator.startswith("d")
    return numerator if not below else f"{numerator}/{denominator}" if bare else f"{numerator}/({denominator})"


def signed_factors(tower: Tower, f: RationalFunction) -> list[str]:
    """The factors of the numerator that can change their sign, such that the function is positive if they all are."""
    p = f.numerator if lowest_coefficient(f.denominator) > 0 else -f.numerator
    return [_sum_text(tower, q) for q, _ in _oriented_factors(tower, p) if min(q.coeffs()) < 0]


def _factors(tower: Tower, p: fmpz_mpoly) -> tuple[int, list[str]]:
    """The integer and the other factors."""
    texts = []
    for q, e in _oriented_factors(tower, p):
        p, text = p / q**e, _sum_text(tower, q)
        text = f"({text})" if len(q) > 1 or ("^" in text and e > 1) else text
        texts.append(text if e == 1 else f"{text}^{e}")
    return int(p.leading_coefficient()), texts


def _oriented_factors(tower: Tower, p: fmpz_mpoly) -> list[tuple[fmpz_mpoly, int]]:
    """Parameters, states, then sums: 1 − p rather than p − 1, as far as that leaves a positive integer."""

    def order(pair: tuple[fmpz_mpoly, int]) -> tuple[object, ...]:
        return len(pair[0]), tower.texts[variables(pair[0])[0]] not in tower.coefficients, variables(pair[0])

    found = [(q if lowest_coefficient(q) > 0 else -q, e) for q, e in sorted(factors(p), key=order)]
    if prod(q.leading_coefficient() ** e for q, e in found) * p.leading_coefficient() < 0:
        mixed = next((i for i, (q, e) in enumerate(found) if e % 2 and min(q.coeffs()) < 0), None)
        found = [(-q if i == mixed else q, e) for i, (q, e) in enumerate(found)]
    return found


def _sum_text(tower: Tower, q: fmpz_mpoly) -> str:
    """With the positive terms first."""
    plus = q.context().from_dict({m: c for m, c in q.terms() if c > 0})
    minus = tower.text(RationalFunction.of(q - plus)) if q != plus else ""
    return tower.text(RationalFunction.of(plus)) + (minus and f" - {minus[1:]}")
