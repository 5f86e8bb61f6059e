"""Which inflows of the infected compartments are new infections."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from rgservice.elementary.tower import variables_of
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.reproduction.flows import Flows, Term


@dataclass(frozen=True)
class Infections:
    """One choice of new infections: the ``gains``, with the terms that belong to them."""

    flows: Flows
    gains: tuple[Term, ...]
    conserving: bool = False
    """Whether to assume that the infected compartments gain no more from one of them than it loses."""

    @cached_property
    def terms(self) -> set[Term]:
        flows = self.flows
        return {term for gain in self.gains for term in (gain, *_multiples(flows, gain), *_depletion(flows, gain))}

    def inflow(self, x: str) -> RationalFunction:
        return self.flows.total(term.value for term in self.flows.terms[x] if term in self.terms)

    @cached_property
    def susceptible(self) -> list[str]:
        """The compartments that lose them."""
        flows = self.flows
        return [x for x in flows.others if any(flows.is_from(g, loss) for g in self.gains for loss in flows.losses(x))]

    def proportions(self) -> list[RationalFunction]:
        """The factors such as 1 − p, which the modeller means to be positive."""
        flows, found = self.flows, list(map(RationalFunction.of, self.flows.differences))
        for base in (term for terms in flows.principal.values() for term in terms):
            parts = [t.value / base.value for t in flows.shares(base) if (t in self.terms) == (base in self.terms)]
            if self.conserving and base.compartment in flows.infected and not base.positive:
                gains = (gain for x in flows.infected for gain in flows.gains(x) if flows.is_from(gain, base))
                parts += [gain.value / base.value for gain in gains if gain not in self.terms]
            if not all(map(flows.is_positive, parts)) and variables_of(
                whole := flows.total([flows.tower.number(1), *parts])
            ):
                found.append(whole)
        return found


def choices(flows: Flows) -> Iterator[Infections]:
    """The conventional choice first. The later ones count more gains, for the models whose V would not be stable."""
    gains = [gain for x in flows.infected for gain in flows.gains(x)]
    depleting = {term for gain in gains for term in _depletion(flows, gain) if not term.linear}
    losses = [loss for x in flows.infected for loss in flows.losses(x) if loss not in depleting]

    def is_taken(gain: Term) -> bool:
        return any(flows.is_from(gain, loss) for x in flows.others for loss in flows.losses(x))

    def is_moved(gain: Term) -> bool:
        return any(flows.is_from(gain, loss) for loss in losses)

    def is_relief(gain: Term) -> bool:
        """As g·M·I is, from a loss g·(1 − M)·I."""
        return not gain.linear and not is_taken(gain) and any(flows.is_multiple(gain.value, loss) for loss in losses)

    produced = [gain for gain in gains if not is_moved(gain) and not is_relief(gain)]
    # b·(N − I)·I is a contact even where R0·g·(N − I)·I/N makes it a multiple of a loss.
    positive = [term for x in flows.infected for term in flows.terms[x] if term.positive and not is_moved(term)]
    contacts = [term for term in positive if (term in produced and not term.linear) or _depletion(flows, term)]
    # A virion that enters a cell is lost too. So is a patient who takes a bed, which is why these come second.
    absorbed = [gain for gain in gains if is_moved(gain) and is_taken(gain)]
    entered = {gain.compartment for gain in contacts or absorbed}
    births = [gain for gain in produced if gain.compartment in entered or flows.is_proportional(gain, gain.compartment)]
    everything = [term for term in positive if term.linear or term in gains]
    # Inhibited shedding and density-dependent deaths are not linear either, but take nobody from the susceptibles.
    surest = [gain for gain in contacts if is_taken(gain) or _depletion(flows, gain) or _is_from_pool(flows, gain)]
    options = [surest, contacts, contacts + absorbed, contacts + births, contacts + absorbed + births]
    options += [contacts + produced, contacts + produced + absorbed, everything]
    distinct = {frozenset(option): Infections(flows, tuple(dict.fromkeys(option))) for option in options if option}
    yield from distinct.values()
    yield from (replace(choice, conserving=True) for choice in distinct.values())


def _is_from_pool(flows: Flows, gain: Term) -> bool:
    """Whether another infected compartment meets an uninfected one, which may be too large to be depleted."""
    return not flows.is_proportional(gain, gain.compartment) and any(
        flows.is_proportional(gain, x) for x in flows.others
    )


def _multiples(flows: Flows, base: Term) -> list[Term]:
    return [term for term in flows.terms[base.compartment] if flows.is_multiple(term.value, base)]


def _depletion(flows: Flows, gain: Term) -> list[Term]:
    """If the gain is the b·N·I of b·(N − I − R)·I, where N − I − R stands for the susceptibles: the other terms."""
    present = flows.states.intersection(variables(gain.value.numerator))
    if len(present) != 1 or flows.tower.names[min(present)] not in flows.infected:
        return []
    found = []
    for term in flows.terms[gain.compartment]:
        ratio = -term.value / gain.value  # I/N
        above, own = variables(ratio.numerator), flows.tower.index[gain.compartment]
        states = flows.states.intersection(above)
        if term.positive or len(states) != 1 or flows.has_states(size := flows.tower.variable(*states) / ratio):
            continue
        # In its own rate, m·q·I − m·I²/K is no such product. Between two compartments, any size will do.
        is_plain = size.numerator.total_degree() <= 1 > size.denominator.total_degree()
        if is_plain or (states == {own} != present and term.parameters & gain.parameters):
            force = -term.value / flows.tower.variable(*states)  # b·I
            parameters = frozenset(flows.parameters.intersection(variables(force.numerator)))
            found += [term, *_multiples(flows, replace(gain, value=force, parameters=parameters))]
    return found
