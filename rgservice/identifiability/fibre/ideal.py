"""What is known so far of the fibre: the points that give the same outputs as the random point.

The fibre is cut down to finitely many points by fixing a transcendence basis. These are the conjugates of the random
point over the field of the outputs and the basis. So each of them is generic too: it satisfies every equation that we
derive from the outputs, and no polynomial over that field vanishes on it unless it vanishes at the random point.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain

from flint import fmpz_mpoly, nmod_poly

from rgservice.errors import Error
from rgservice.identifiability.fibre.output_series import OutputSeries
from rgservice.identifiability.fibre.relations import Relations
from rgservice.identifiability.local import LocalAnalysis, observed_part, occurring
from rgservice.ode.model import OdeModel
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.groebner.basis import Basis, start
from rgservice.polynomial.groebner.f4 import F4
from rgservice.polynomial.modular import Span, modular_context, moved, reduced
from rgservice.polynomial.multivariate import Poly, composed, variables
from rgservice.timing.steps import Steps

LONGEST, SHORT = 1500, 120
"""The most terms in an equation that is kept, and in one that the jets take in or that a Gröbner basis passes on."""

_LONGEST_IMAGE = 5
"""A longer linear equation stays an equation: substituting it would expand every product."""

_MOST_CANDIDATES = 200

_MOST_INEQUATIONS = 16
"""Each costs a variable in the Gröbner bases."""


class FibreIdeal:
    """Polynomials in the model's variables and then the constants of its first integrals.

    ``images`` gives some constants as numbers or as linear polynomials in the others. The ``equations`` vanish on the
    fibre, and the ``inequations`` nowhere on it. They leave few values to the constants in ``finite``. ``news``
    counts the changes.
    """

    def __init__(self, local: LocalAnalysis, constant: Iterable[str]) -> None:
        self.local, self.prime = local, local.prime
        self.model = model = observed_part(local.model)
        self.seen = occurring(model)
        self.outputs = OutputSeries(model, local)
        fixed = {*model.known, *model.known_initial, *local.basis, *constant}
        sums = _exit_rates(model, fixed)
        for p, parts in sums.items():
            self.outputs.constants[f"#{p}"] = sum(map(local.point.__getitem__, parts)) % self.prime
        self.names = [*model.variables, *self.outputs.constants]
        self.point = [(local.point | self.outputs.constants)[z] for z in self.names]
        self.ring = modular_context(len(self.names), self.prime)
        self.fixed_states = [x for x in model.states if x in fixed]
        self.images = {model.index[p]: self.ring.constant(local.point[p]) for p in model.parameters if p in fixed}
        for p, parts in sums.items():
            others = sum(self.ring.gen(model.index[q]) for q in parts if q != p)
            self._substitute(model.index[p], composed(self.ring.gen(self.names.index(f"#{p}")) - others, self.images))
        self.equations: list[Poly] = []
        self.inequations: list[Poly] = []
        self.finite: set[str] = set()
        self.news = 0
        self._drawn = 0
        self._reduced: dict[str, Poly] = {}

    @property
    def constants(self) -> range:
        """The places of the parameters and of the integrals' values."""
        return range(len(self.model.variables) - len(self.model.parameters), len(self.names))

    @property
    def free(self) -> list[int]:
        """The constants without an image."""
        return [i for i in self.constants if i not in self.images]

    @property
    def known_parameters(self) -> set[str]:
        return {self.names[i] for i, image in self.images.items() if image.is_constant()} & {*self.model.parameters}

    @property
    def finite_parameters(self) -> set[str]:
        """Those that have one value, or few."""
        by_images = {
            self.names[i] for i, p in self.images.items() if {self.names[j] for j in variables(p)} <= self.finite
        }
        return (self.finite | by_images) & {*self.model.parameters}

    @property
    def has_candidates(self) -> bool:
        """Whether some constants are undecided, but have few values left."""
        return bool(self.finite - self.known_parameters and self.free)

    def measured_states(self) -> set[str]:
        """Those that an output gives away, being a fractional linear function of one alone."""
        found = set()
        for g in self.model.outputs.values():
            sides = [self.lift(g.numerator), self.lift(g.denominator)]
            present = {self.names[i] for p in sides for i in variables(p)}
            if len(present) == 1 and max(p.total_degree() for p in sides) == 1:
                found |= present
        return found & {*self.model.states}

    def state_equations(self) -> Steps[list[Poly]]:
        """Equations that give the starts from the constants and the outputs, if all the constants have few values."""
        model, elimination = self.model, Relations(self.outputs)
        if not self.outputs.autonomous or not {self.names[i] for i in self.free} <= self.finite:
            return []
        elimination.specialize(self.images)
        kept, result = {*range(len(model.states)), *self.constants}, []
        for p in (yield from elimination.state_equations([model.index[x] for x in model.states if x in self.seen])):
            p = p.subs({i: self.outputs.probe(elimination.jets[i]) for i in variables(p) if i not in kept})
            result.append(p.project_to_context(self.ring))
        return result

    @property
    def rank(self) -> int:
        """How many directions of the constants are constrained."""
        return len(self.images) + len(self.normals)

    @cached_property
    def normals(self) -> Span:
        """The gradients of the equations."""
        return Span(map(self.gradient, self.equations))

    def gradient(self, p: Poly) -> nmod_poly:
        """At the random point, by the free constants."""
        p = composed(p, self.images)
        return nmod_poly([p.derivative(i)(*self.point) for i in self.free], self.prime)

    def lift(self, p: fmpz_mpoly) -> Poly:
        """A polynomial of the model, with the images in place."""
        if (key := repr(p)) not in self._reduced:
            self._reduced[key] = reduced(p, self.prime).project_to_context(self.ring)
        return composed(self._reduced[key], self.images)

    def learn(self, equations: Sequence[Poly], inequations: Sequence[Poly] = ()) -> None:
        """Take in polynomials in the constants."""
        before = len(self.images), len(self.equations)
        waiting, kept = [*self.equations, *(p for p in equations if len(p) <= LONGEST)], {}
        while waiting:
            p = composed(waiting.pop(), self.images)
            if p.is_zero():
                continue
            p = p // p.term_content()
            p = p * pow(int(p.leading_coefficient()), -1, self.prime)
            if p.total_degree() > 1 or len(p) > _LONGEST_IMAGE:
                kept[repr(p)] = p
                continue
            i = variables(p)[0]
            self._substitute(i, self.ring.gen(i) - p)
            waiting += kept.values()
            kept = {}
        self.equations = sorted(kept.values(), key=complexity)
        nonzero = monic_factors(composed(p, self.images) for p in (*self.inequations, *inequations) if len(p) < 20)
        self.inequations = sorted(nonzero, key=complexity)[:_MOST_INEQUATIONS]
        if before != (len(self.images), len(self.equations)):
            self.news += 1
            vars(self).pop("normals", None)

    def _substitute(self, i: int, image: Poly) -> None:
        self.images = {j: composed(q, {i: image}) for j, q in self.images.items()} | {i: image}

    def consequences(self) -> Steps[None]:
        """Learn what a Gröbner basis of the equations shows. It takes in those that are found meanwhile."""
        present, free = self._present(), self.free
        if not present or self._drawn == self.news:
            return
        nonzero = [q for q in self.inequations if {*variables(q)} <= {*present}]
        ring = modular_context(len(nonzero) + len(present), self.prime)
        places = {i: len(nonzero) + k for k, i in enumerate(present)}
        system = [moved(p, ring, places) for p in self.equations]
        system += [moved(q, ring, places) * ring.gen(k) - 1 for k, q in enumerate(nonzero)]
        f4, back = start(ring, system), {k: i for i, k in places.items()}
        given, news = set(map(repr, self.equations)), self.news
        while not f4.complete:
            for estimate in chain([0.0], f4.step()):
                yield estimate
                if self.news != news and (self.free != free or self._present() != present):
                    return
            if linear := self.found(f4, back, 1):
                self.learn(linear)
                return
            if self.news != news:
                f4.add(f4.packing.pack(moved(p, ring, places)) for p in self.equations if repr(p) not in given)
                given, news = set(map(repr, self.equations)), self.news
        applied, finite = len(self.images), {self.names[i] for i in present}
        if not finite <= self.finite and 0 < len(Basis(f4.rules).staircase() or ()) <= _MOST_CANDIDATES:
            self.finite |= finite
            self.news += 1
        self.learn(self.found(f4, back, 4))
        self._drawn = self.news if applied == len(self.images) else -1

    def _present(self) -> list[int]:
        return sorted({i for p in self.equations for i in variables(p)})

    def found(self, f4: F4, places: dict[int, int], degree: int) -> list[Poly]:
        """The short polynomials of a basis, up to a degree, whose variables all have a place among our constants."""
        if 0 in f4.rules.by_lead:
            raise Error("the random point turned out not to be generic; try another seed")
        packing, result = f4.packing, []
        for rule in f4.rules.by_lead.values():
            powers = packing.powers(packing.fields(rule.lead))
            if (
                len(rule.monomials) < (_LONGEST_IMAGE if degree == 1 else SHORT)
                and sum(e for _, e in powers) <= degree
                and powers[0][0] in places
            ):
                p: Poly = packing.unpack(rule.packed())
                if {*variables(p)} <= places.keys() and p.total_degree() <= degree:
                    result.append(moved(p, self.ring, places))
        return result


def _exit_rates(model: OdeModel, fixed: Collection[str]) -> dict[str, list[str]]:
    """Sums such as γ + μ in I′ = … − γ·I − μ·I, each by a parameter that it can replace.

    Derivatives hold the powers of these sums, so a name for each makes every relation several times shorter.
    """
    found: dict[str, list[str]] = {}
    present = {x: [model.variables[i] for i in variables(f.numerator)] for x, f in model.rates.items()}
    uses = Counter(z for names in present.values() for z in names)
    for x, f in model.rates.items():
        loss = -model.variable(x).numerator * f.denominator
        unknown = [p for p in present[x] if p in model.parameters and p not in fixed]
        parts = [p for p in unknown if f.numerator.derivative(model.index[p]) == loss]
        unused = [p for p in parts if not any(p in earlier for earlier in found.values())]
        if len(parts) > 1 and unused:
            found[min(unused, key=uses.__getitem__)] = parts
    return found


def complexity(p: Poly) -> tuple[int, int]:
    return int(p.total_degree()), len(p)


def monic_factors(polynomials: Iterable[Poly]) -> list[Poly]:
    found = (
        f * pow(int(f.leading_coefficient()), -1, f.context().modulus())
        for p in polynomials
        for f in distinct_factors(p)
    )
    return list({repr(f): f for f in found}.values())
