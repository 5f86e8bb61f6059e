"""Small seeded systems, and the comparison of their ideals with BLAD's."""

import math
import random
import re

from rgservice.differential.chains.validation import checked_chain
from rgservice.differential.decomposition.strategy import decompose, memberships
from rgservice.differential.ranking import BLOCK_ORDERS
from rgservice.notation.expression import Expression
from tests.blad import UNNORMALIZED, Blad


def random_system(seed, *, partial=None, order=None, equations=None):
    """The text of a system. Some have parameters, ranked constants, restricted unknowns, inequations or explicit t."""
    draw = random.Random(seed)
    partial = draw.random() < 0.4 if partial is None else partial
    unknowns = ["u", "v", "w"][: draw.choice([1, 2, 2, 2, 2, 3])]
    jets = ["", "[x]", "[y]"] * 3 + ["[x,x]", "[x,y]", "[y,y]"] if partial else ["", "'"] * 4 + ["''"]
    atoms = [name + jet for name in unknowns for jet in jets]
    order = order or (draw.choice(list(BLOCK_ORDERS)) if draw.random() < 0.4 else None)
    ranking = f"{order}[{', '.join(unknowns)}]" if order else " >> ".join(unknowns)
    lines = ["derivations: " + ("x, y" if partial else "t")]
    extra = draw.choice(["", "", "", "parameter", "constant", "variable", "restricted" if partial else ""])
    if extra == "restricted":
        ranking, atoms = ranking + " >> f(x)", atoms + ["f", "f[x]"] * 3
    elif extra:
        lines += {"parameter": ["parameters: a"], "constant": ["constants: a"], "variable": []}[extra]
        atoms += [("x" if partial else "t") if extra == "variable" else "a"] * 4
    lines.append(f"ranking: {ranking}")

    def polynomial(terms, degree):
        monomials = (draw.choices(atoms, k=draw.randint(i == 0, degree)) for i in range(terms))
        return " + ".join("*".join([str(draw.choice([-3, -2, -1, 1, 1, 2, 4])), *m]) for m in monomials)

    for _ in range(equations or draw.randint(1, len(unknowns) + 1)):
        if draw.random() < 0.15:
            lines.append(f"({polynomial(2, 1)})^{draw.randint(1, 2)}*({polynomial(2, 2)}) = 0")
        else:
            lines.append(f"{polynomial(draw.randint(2, 3), draw.choice([2, 2, 3]))} = 0")
    if not equations and draw.random() < 0.25:
        lines.append(f"{draw.choice(atoms)} != {draw.choice(['0', '1'])}")
    return "\n".join(lines) + "\n"


def linear_system(seed):
    """Linear equations with variable coefficients, with the derivations and the unknowns in any order."""
    draw = random.Random(seed)
    derivations, unknowns = (draw.sample(names, draw.randint(2, 3)) for names in ("xyz", "uvw"))
    declared = [f"{name}({derivations[0]})" if draw.random() < 0.15 else name for name in unknowns]
    cut, order = draw.randrange(len(unknowns)), draw.choice(list(BLOCK_ORDERS))
    blocks = [f"{order}[{', '.join(block)}]" for block in (declared[:cut], declared[cut:]) if block]

    def term():
        k = draw.randrange(len(unknowns))
        by = draw.choices(derivations if declared[k] == unknowns[k] else derivations[:1], k=draw.randint(0, 2))
        factor = draw.choice(["1", "1", "-1", "2", "a", *derivations])
        return f"{factor}*{unknowns[k]}" + f"[{','.join(by)}]" * bool(by)

    lines = [f"derivations: {', '.join(derivations)}", f"ranking: {' >> '.join(blocks)}"]
    for _ in range(draw.randint(2, 5)):
        right = draw.choice(["0"] * 8 + ["1", derivations[-1]])
        lines.append(f"{' + '.join(term() for _ in range(draw.choice([1, 2, 2, 2, 3])))} = {right}")
    return "\n".join(lines + [f"{term()} != 0"] * (draw.random() < 0.2)) + "\n"


def shuffled(text, seed):
    """The system with its derivations, and the unknowns of each block, in a random order."""
    draw = random.Random(seed)

    def shuffle(found):
        names = found[0].split(", ")
        return ", ".join(draw.sample(names, len(names)))

    return re.sub(r"\w+(, \w+)+", shuffle, text)


def probes(decompositions, seed):
    """Polynomials that vanish on all the chains of a decomposition, on all but one, or on just one.

    A chain that one engine lost or invented gives a probe on which the two disagree.
    """
    draw, found = random.Random(seed), []
    for chains in decompositions:
        chains = [chain for chain in chains if chain]
        found += [a for chain in chains[:4] for a in chain]
        for left_out in [None, None, *range(min(len(chains), 6))]:
            factors = {draw.choice(chain): None for i, chain in enumerate(chains) if i != left_out}
            if factors and math.prod(map(len, factors)) < 1000:
                found.append(math.prod(list(factors)[1:], start=next(iter(factors))))
    return [p for p in dict.fromkeys(found) if len(p) < 200]


def disagreement(text, seed=0, theirs=None):
    """What our decompositions of the system get wrong according to BLAD, or None."""
    blad = Blad(text) if theirs is None else theirs[0]
    chains = blad.decompose(attributes=UNNORMALIZED) if theirs is None else theirs[1]
    ours = {singsol: decompose(blad.system, singsol).chains for singsol in ("all", "essential")}
    for chain in ours["all"] + ours["essential"]:
        checked_chain(blad.ring, chain.elements)
    general = decompose(blad.system, "none").chains
    if [chain.rank for chain in general] != [chain.rank for chain in ours["all"][:1]]:
        return "the general chain differs between singsol none and all"
    asked = probes([[chain.elements for chain in ours["all"]], [blad.elements(chain) for chain in chains]], seed)
    asked = [blad.ring.constant(1), *blad.system.equations, *asked]
    for p, direct in zip(asked, memberships(blad.system, asked)):
        expected = blad.contains(chains, p)
        answers = {singsol: all(chain.contains(p) for chain in found) for singsol, found in ours.items()}
        answers["belongs_to"] = direct
        if wrong := [route for route, answer in answers.items() if answer != expected]:
            return f"{wrong[0]}: BLAD says {expected} for {Expression.of(p)}"
    return None
