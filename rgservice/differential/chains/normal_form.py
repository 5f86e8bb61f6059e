"""Normal forms, after Boulier and Lemaire, "A normal form algorithm for regular differential chains" (2010)."""

from functools import cache

from rgservice.differential.chains.normalization import normalized, pseudo_inverse
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.fractions import Fraction, substituted
from rgservice.differential.ranking import Derivative
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet, Mode, pseudo_divide
from rgservice.errors import InputError


def reduced_form(p: Polynomial, chain: AutoreducedSet, mode: Mode = "full") -> Fraction:
    """r/h with h·p ≡ r, where r is reduced and h is a product of factors of the initials and separants.

    Their common factors are cancelled, which holds wherever the initials and separants are not zero.
    """
    f = Fraction.of(p)
    while step := chain.reducer(f.numerator, mode):
        divisor = step[0].prolong(step[1])
        assert divisor.leader is not None
        multiplier, _, remainder = pseudo_divide(f.numerator, divisor, divisor.leader)
        f = Fraction.of(remainder, f.denominator * multiplier)
    return f


class NormalForms:
    """The one fraction in each class whose numerator is reduced and whose denominator has only free derivatives."""

    def __init__(self, chain: RegularChain) -> None:
        self._chain = normalized(RegularChain(chain.ring, (a.primitive_part() for a in chain.elements)))
        self._of_derivative: dict[Derivative, Fraction] = {}
        self._inverse_of_separant = cache(self._inverse)

    def of(self, f: Fraction) -> Fraction:
        """Raises an InputError when the denominator is a zero divisor."""
        self._prepare(f.symbols)
        return self._reduced(self._of_polynomial(f.numerator) * self._inverse(f.denominator))

    def _of_polynomial(self, p: Polynomial) -> Fraction:
        return self._reduced(substituted(p, self._of_derivative.get))

    def _reduced(self, f: Fraction) -> Fraction:
        """The chain is normalized, so its initials bring no leader into the denominator."""
        return reduced_form(f.numerator, self._chain, "algebraic") / Fraction.of(f.denominator)

    def _inverse(self, q: Polynomial) -> Fraction:
        rest = self._of_polynomial(q)
        if not rest:
            raise InputError("the denominator is zero on every solution")
        cofactor = Fraction.of(q.ring.constant(1))
        for a in reversed(self._chain.elements):
            # cofactor·q ≡ rest, which loses one leader at each step.
            if (inverse := pseudo_inverse(rest.numerator, [a])) is None:
                break
            cofactor = self._reduced(cofactor * Fraction.of(inverse[0]))
            rest = self._reduced(Fraction.of(inverse[1], rest.denominator))
        if rest and not any(map(self._chain.antiderivative, rest.symbols)):
            return cofactor / rest
        raise InputError("the denominator is a zero divisor: it is zero on some components and not on others")

    def _prepare(self, symbols: list[Derivative]) -> None:
        """Find the normal forms of those that are proper derivatives of leaders, each from lower ones."""
        pending = self._missing(symbols)
        while pending:
            if (symbol := pending.pop()) in self._of_derivative:
                continue
            a, derivation, previous = self._origin(symbol)
            if lower := self._missing([previous]):
                pending += [symbol, *lower]
                continue
            is_first = previous == a.leader
            f = Fraction.of(-a.differentiate(derivation).tail) if is_first else self._derived(previous, derivation)
            if lower := self._missing(f.symbols):
                pending += [symbol, *lower]
                continue
            scale = self._inverse_of_separant(a.separant) if is_first else Fraction.of(f.denominator) ** -1
            self._of_derivative[symbol] = self._reduced(self._of_polynomial(f.numerator) * scale)

    def _derived(self, symbol: Derivative, derivation: int) -> Fraction:
        return self._of_derivative[symbol].differentiate(derivation)

    def _missing(self, symbols: list[Derivative]) -> list[Derivative]:
        steps = ((s, self._chain.antiderivative(s)) for s in symbols if s not in self._of_derivative)
        return [symbol for symbol, step in steps if step and any(step[1])]

    def _origin(self, symbol: Derivative) -> tuple[Polynomial, int, Derivative]:
        """An element a, a derivation δ and a derivative v of a's leader, for which the symbol is δv."""
        step = self._chain.antiderivative(symbol)
        assert step is not None
        a, theta = step
        derivation = theta.index(max(theta))
        return (
            a,
            derivation,
            symbol._replace(operator=tuple(n - (i == derivation) for i, n in enumerate(symbol.operator))),
        )
