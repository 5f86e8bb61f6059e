"""Checks that the tests and the benchmark share. They work on text, as a user would, and with seeds of their own."""

from rgservice.formats.sources import read_model
from rgservice.identifiability.combinations.subfield import Subfield
from rgservice.identifiability.local import analyse_locally
from rgservice.identifiability.nongeneric.assessment import assess
from rgservice.identifiability.verdicts import decide
from rgservice.notation.models import read_function
from rgservice.timing.budget import Budget

_ALLOWED = {"at least locally": {"globally", "locally", "at least locally"}}


def field(text, functions):
    parsed = read_model(text)
    return Subfield(analyse_locally(parsed.model, seed=77), [read_function(parsed, f) for f in functions], Budget(None))


def same_field(text, ours, theirs):
    """Whether each list lies in the field of the other. The model only supplies the names."""
    a, b = field(text, ours), field(text, theirs)
    return all(f in b for f in a.functions) and all(f in a for f in b.functions)


def verdicts(text):
    parsed = read_model(text)
    if parsed.starts or not parsed.is_rational:
        return assess(parsed, {}, seed=41).verdicts
    return decide(parsed.model, seed=41).verdicts


def with_known(text, names):
    lines = [f"known initial: {name[:-3]}" if name.endswith("(0)") else f"known: {name}" for name in names]
    return "\n".join([text, *lines])


def broken_promises(text, advice):
    """Apply each piece of advice to the model's text, and analyse the result afresh."""

    def kept(promised, found):
        return promised.keys() == found.keys() and all(found[z] in _ALLOWED.get(v, {v}) for z, v in promised.items())

    broken = []
    for fix in advice["fix"]:
        found = set(verdicts(with_known(text, fix["names"])).values())
        weakest = next(
            (v for v in ("nonidentifiable", "undecided", "locally", "at least locally") if v in found), "globally"
        )
        if not kept({"": fix["promise"]}, {"": weakest}):
            broken.append(f"fixing {fix['names']} gives {weakest}")
    for measure in advice["measure"]:
        if not kept(measure["verdicts"], verdicts(f"{text}\nfurther_output = {measure['state']}")):
            broken.append(f"measuring {measure['state']} gives other verdicts")
    if (rescaled := advice["rescaled"]) and not kept(rescaled["verdicts"], verdicts(rescaled["model"])):
        broken.append("the rescaled model has other verdicts")
    return broken
