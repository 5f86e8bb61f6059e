"""A bridge to BLAD, the engine inside Maple's DifferentialAlgebra, which is the oracle of tests and benchmarks."""

import sympy
from DifferentialAlgebra import BaseFieldExtension, DifferentialRing, RegularDifferentialChain
from sympy.core.function import AppliedUndef

from rgservice.api.sources import read
from rgservice.differential.ranking import Derivative

UNNORMALIZED = ["differential", "autoreduced", "primitive", "squarefree", "coherent"]


class _Block(list):
    """BLAD takes a block's functions from the list, and its order from the text."""

    def __init__(self, order, heads):
        super().__init__(heads)
        self.order = order

    def __repr__(self):
        return self.order + super().__repr__()

    def _sympystr(self, printer):
        return repr(self)


class Blad:
    """One system in both engines. ``system`` and ``ring`` are ours; ``peer`` is BLAD's ring."""

    def __init__(self, text, ring=None):
        self.system = read(text).system
        self.ring = ring or self.system.ring
        ranking = self.ring.ranking
        names = sorted((*ranking.derivations, *ranking.unknowns, *ranking.parameters))
        # Numbered names, so that none means something to sympy or BLAD.
        self._aliases = {name: f"n{i}" for i, name in enumerate(names)}
        self._names = {alias: name for name, alias in self._aliases.items()}
        self._derivations = [sympy.Symbol(self._aliases[name]) for name in ranking.derivations]
        generic = [self._symbol(ranking.symbol(name)) for name in ranking.parameters]
        restricted = [self._symbol(ranking.symbol(name)) for name in ranking.dependencies]
        blocks = [self._block(block) for block in ranking.blocks] + [generic] * bool(generic)
        self.peer = DifferentialRing(derivations=self._derivations, blocks=blocks, parameters=generic + restricted)
        self.options = {"basefield": BaseFieldExtension(generators=generic, ring=self.peer)} if generic else {}
        self.equations = [*map(self.to_sympy, self.system.equations)]
        self.equations += [sympy.Ne(self.to_sympy(s), 0) for s in self.system.inequations if s.leader]

    def _block(self, block):
        heads = [self._symbol(self.ring.ranking.symbol(name)) for name in block.names]
        heads = [head.func if isinstance(head, AppliedUndef) else head for head in heads]
        return heads if block.order == "grlexA" else _Block(block.order, heads)

    def _symbol(self, derivative):
        ranking, alias = self.ring.ranking, self._aliases[derivative.name]
        arguments = [x for i, x in enumerate(self._derivations) if ranking.depends(derivative.name, i)]
        if not arguments:
            return sympy.Symbol(alias)
        counts = [(x, n) for x, n in zip(self._derivations, derivative.operator) if n]
        function = sympy.Function(alias)(*arguments)
        return sympy.Derivative(function, *counts) if counts else function

    def to_sympy(self, p):
        symbols = [self._symbol(s) if s in p.degrees else None for s in p.ring.symbols]
        monomials = (sympy.Mul(int(c), *(x ** int(e) for x, e in zip(symbols, m) if e)) for m, c in p.raw.terms())
        return sympy.Add(*monomials)

    def fraction(self, expression):
        """BLAD's expression as our numerator and denominator."""
        return tuple(self._polynomial(part) for part in sympy.sympify(expression).as_numer_denom())

    def _polynomial(self, e):
        if e.is_Integer:
            return self.ring.constant(int(e))
        if e.is_Pow:
            return self._polynomial(e.base) ** int(e.exp)
        if e.is_Add or e.is_Mul:
            result, *others = map(self._polynomial, e.args)
            for other in others:
                result = result + other if e.is_Add else result * other
            return result
        counts = e.variables if e.is_Derivative else ()
        name = self._names[(e.expr if e.is_Derivative else e).name]
        return self.ring.variable(Derivative(name, tuple(map(counts.count, self._derivations))))

    def decompose(self, **options):
        """BLAD's chains; by default normalized, as in Maple."""
        return self.peer.RosenfeldGroebner(self.equations, **self.options, **options)

    def elements(self, chain):
        """A BLAD chain's equations as our polynomials, lowest first."""
        return sorted((self.fraction(e)[0] for e in chain.equations()), key=lambda p: p.rank)

    def chain(self, elements):
        """Our chain as BLAD's."""
        return RegularDifferentialChain([self.to_sympy(a) for a in elements], self.peer, pretend=True)

    def contains(self, chains, p):
        return all(chain.differential_prem(self.to_sympy(p))[1] == 0 for chain in chains)
