"""The Rosenfeld–Gröbner algorithm (Boulier, Lazard, Ollivier and Petitot), with factorization and subresultants.

Each step replaces a case by disjoint cases that have the same solutions between them, and lowers the rank of the
chain or disposes of an equation. A case with no equation left and a coherent chain is a regular differential system.
"""

from collections.abc import Iterable, Iterator

from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.chains.regularization import saturate
from rgservice.differential.decomposition.cases import Case, Equation, IrreducibleSet, Nonzero
from rgservice.differential.decomposition.linear_systems import is_linear, linear_steps
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet
from rgservice.differential.subresultants import gcd_candidates
from rgservice.differential.system import System
from rgservice.polynomial.multivariate import cofactor


class RosenfeldGroebner:
    """A depth-first search through the cases of one system, the generic case first.

    With several derivations, short equations and pairs go before low ones unless ``by_rank``. They tend to have the
    short consequences that simplify all else, whatever the order of the derivations.
    """

    def __init__(self, system: System, *, by_rank: bool = False) -> None:
        self.system, self.by_rank = system, by_rank
        self.by_size = len(system.ring.ranking.derivations) > 1 and not by_rank
        self.floors: list[AutoreducedSet] = []
        """A case is dropped if it ranks no higher than one of these, with the degrees and without."""

    def chains(self) -> Iterator[RegularChain]:
        """Regular differential chains whose ideals intersect in the system's."""
        return (step for step in self.steps() if isinstance(step, RegularChain))

    def steps(self) -> Iterator[RegularChain | int]:
        """The chains, and between them a guess at the cost of each step."""
        if not all(self.system.inequations):
            return
        if all(map(is_linear, self.system.equations)):
            yield from linear_steps(self.system, by_size=self.by_size)
            return
        start = Case(IrreducibleSet(), (), {}).requiring(*map(Equation, self.system.equations))
        stack: list[Iterator[Case | int]] = [
            iter([start.excluding(f for s in self.system.inequations for f in start.may_vanish(s))])
        ]
        while stack:
            case = next(stack[-1], None)
            if case is None:
                stack.pop()
            elif isinstance(case, int):
                yield case if len(self.system.ring.ranking.derivations) > 1 else 0
            elif not self.floors or self._is_above_floors(case.chain):
                yield case.weight
                if further := case.with_integrability_condition(self.by_size):
                    stack.append(iter([further]))
                elif case.pending:
                    stack.append(_dispose_of_next(case, self.by_size))
                else:
                    yield from self._regular_chains(case)

    def _is_above_floors(self, chain: AutoreducedSet) -> bool:
        return all(chain.rank > floor.rank or chain.leaders_rank > floor.leaders_rank for floor in self.floors)

    def _regular_chains(self, case: Case) -> Iterator[RegularChain]:
        chain = RegularChain(self.system.ring, case.chain.elements)
        if not chain.is_prime:
            inequations = [chain.remainder(s) for s in case.inequations]
            yield from (RegularChain(chain.ring, tower) for tower in saturate(chain.elements, inequations))
        elif all((len(s) > 20 and chain.excludes(s)) or case.chain.simplified(s) for s in case.inequations):
            yield chain


def _dispose_of_next(case: Case, by_size: bool) -> Iterator[Case | int]:
    (original, nonzero), rest = case.without_next(by_size)
    # Most singular cases end with an inequation that vanishes, which is quicker to find than a remainder.
    if not (updated := rest.with_reduced_inequations(original)):
        return
    p = case.chain.simplified(original)
    if nonzero and p.rank != original.rank:
        return  # its initial vanishes
    if not p:
        yield updated
    elif p.leader:
        yield from _split_on_factors(updated, p, nonzero)


def _split_on_factors(case: Case, p: Polynomial, nonzero: Nonzero) -> Iterator[Case | int]:
    """The longest factor vanishes and no other does, or the next one and no shorter one, and so on.

    So the dearest cases have the most inequations, and do not find again what the cheap ones hold.
    """
    factors = case.may_vanish(p)
    if nonzero:
        case = case.excluding(f for f in factors if f.leader != p.leader)
        factors = [f for f in factors if f.leader == p.leader]
    factors.sort(key=lambda f: (len(f), f.rank), reverse=True)
    for i, factor in enumerate(factors):
        yield from _split_on_irreducible(case.excluding(factors[i + 1 :]), factor, nonzero)


def _split_on_irreducible(case: Case, p: Polynomial, nonzero: Nonzero) -> Iterator[Case | int]:
    assert p.leader is not None
    if rival := case.chain.antiderivative(p.leader):
        yield from _split_on_gcd(case.releasing(rival[0]), rival[0], p)
        return
    if _forces_a_constant(p, (e.polynomial for e in case.pending)):
        yield case.requiring(Equation(p.ring.variable(p.leader)), Equation(p))
        return
    initial = case.may_vanish(p.initial)
    monic = case.excluding(initial)
    # An irreducible polynomial in one variable has simple roots.
    separant = [] if p.degree == 1 or p.is_univariate else monic.may_vanish(p.separant)
    yield monic.excluding(separant).adjoining(p)
    if separant and nonzero < Nonzero.INITIAL_AND_SEPARANT:
        yield monic.requiring(Equation(p.separant), Equation(p, Nonzero.INITIAL))
    if initial and not nonzero and not case.chain.is_unit(p.tail):
        yield case.requiring(Equation(p.initial), Equation(p.tail))


def _split_on_gcd(case: Case, a: Polynomial, p: Polynomial) -> Iterator[Case | int]:
    """One case for each degree that the gcd of a former element and a lower ``p`` can have."""
    assert a.leader is not None
    if _forces_a_constant(a, [p]):
        constant = Equation(a.ring.variable(a.leader))
        yield case.requiring(constant, Equation(p), Equation(a, Nonzero.INITIAL_AND_SEPARANT))
        return
    yield (len(a) * len(p)) ** min(p.degree, 3)  # a guess at the cost, by which another search may go first
    for gcd, following in gcd_candidates(a, p):
        if gcd is a and not case.may_vanish(p.initial):
            return
        if not any(map(case.chain.is_unit, vanishing := following.coefficients(a.leader))):
            yield case.excluding(() if gcd is a else case.may_vanish(gcd.initial)).with_gcd(gcd, vanishing)


def _forces_a_constant(p: Polynomial, others: Iterable[Polynomial]) -> bool:
    """Whether an irreducible p, and another that it does not divide, involve only some u and a derivative that leads p.

    With constant coefficients, their resultant makes u algebraic over the constants, so that the derivative is zero.
    The resultant itself, often far the largest polynomial of a decomposition, is not needed.
    """
    assert p.leader is not None
    parameters = p.ring.ranking.parameters
    if p.is_variable or len(lower := {s for s in p.degrees if s.name not in parameters} - {p.leader}) > 1:
        return False
    for q in others:
        both = lower | {s for s in q.degrees if s.name not in parameters and s != p.leader}
        if len(both) == 1 and p.leader.operator_from(*both) is not None and cofactor(q.raw, p.raw) is None:
            return True
    return False
