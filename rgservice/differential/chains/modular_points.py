"""Random solutions of a chain modulo a prime. A nonzero value there proves non-membership; zero proves nothing."""

from flint import nmod_poly

from rgservice.differential.ranking import Derivative
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet

# Several, since an equation such as y² + 1 has a root modulo only some primes.
_PRIMES = tuple(2**30 - k for k in (35, 41, 83, 101, 105, 107, 135, 153, 161, 173, 203, 257, 263, 297, 321, 357))


class Point:
    """Values for all derivatives at which the elements and their derivatives vanish, but no initial or separant."""

    def __init__(self, chain: AutoreducedSet, seed: int) -> None:
        self._chain = chain
        self._draw = seed + 2
        self.prime = _PRIMES[seed % len(_PRIMES)]
        self._values: dict[Derivative, int] = {}

    @classmethod
    def on(cls, chain: AutoreducedSet) -> "Point | None":
        """None if a few tries find no point, as when the chain has none."""
        for seed in range(len(_PRIMES)):
            point = cls(chain, seed)
            if all(point._solve(a) for a in chain.elements):
                return point
        return None

    def _solve(self, a: Polynomial) -> bool:
        assert a.leader is not None
        if a.degree == 1:
            values = {symbol: self._value(symbol) for symbol in reversed(a.degrees) if symbol != a.leader}
            tail, initial = a.value(values, self.prime), a.initial.value(values, self.prime)
            self._values[a.leader] = initial and -tail * pow(initial, -1, self.prime) % self.prime
            return bool(initial)
        coefficients = [self.evaluate(c) for c in a.coefficients(a.leader)]
        if coefficients[-1]:
            for root, multiplicity in nmod_poly(coefficients, self.prime).roots():
                if multiplicity == 1:
                    self._values[a.leader] = int(root)
                    return True
        return False

    def _value(self, symbol: Derivative) -> int:
        if symbol not in self._values:
            if step := self._chain.antiderivative(symbol):
                self._solve(step[0].prolong(step[1]))  # linear, and its initial is a separant
            else:
                self._draw = pow(self._draw + 1, 65537, 2**61 - 1)
                self._values[symbol] = self._draw % self.prime
        return self._values[symbol]

    def evaluate(self, p: Polynomial) -> int:
        """The value of a polynomial, which may be of a ring with another ranking."""
        return p.value({symbol: self._value(symbol) for symbol in reversed(p.degrees)}, self.prime)
