"""Names that are probably not what was meant, and new ones that are not taken."""

import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping

from rgservice.notation.tree import Place

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
GREEK = {chr(ord("α") + i): name for i, name in enumerate(_GREEK_NAMES.split())}
GREEK |= {letter.upper(): name.capitalize() for letter, name in GREEK.items()}
_CYRILLIC = str.maketrans("АВЕКМНОРСТХаеорсухіІΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEKMHOPCTXaeopcyxiIABEZHIKMNOPTYXo")


def _skeleton(name: str) -> str:
    """What is left of a name when the ways of typing it are ignored. N and n are different on purpose; Beta is not."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_CYRILLIC)
        name = "".join(GREEK[c] + "_" * c.isupper() + "!" * c.isupper() if c in GREEK else c for c in name)
    name = name.replace("_", "")
    return name.lower() if name[:3].isalpha() and len(name) > 2 else name


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """The end of a message that proposes the nearest name, if one is near."""
    from difflib import get_close_matches

    by_skeleton = {_skeleton(candidate).lower()[:80]: candidate for candidate in candidates if candidate != name}
    nearest = get_close_matches(_skeleton(name).lower()[:80], by_skeleton, 1, 0.5)
    return f"; did you mean {by_skeleton[nearest[0]]}?" if nearest else ""


def refuse_run_together(name: str, at: Place, others: Collection[str]) -> None:
    """βSI may be a product or a name. Nothing but a declaration settles it, since β, S and I need not occur alone."""
    if name.isascii():
        return
    head = name.partition("_")[0]
    letters = [c for c in head if c.isalpha() and unicodedata.category(c) != "Lm"]
    if len(letters) < 2 or not any("GREEK" in unicodedata.name(c, "") for c in letters):
        return
    factors: list[str] = []
    for c in head:
        if factors and (c not in letters or any(other.startswith(factors[-1] + c) for other in others)):
            factors[-1] += c
        else:
            factors.append(c)
    product = "*".join(factors) + name[len(head) :]
    raise at.error(f"{name} is ambiguous: write {product} for a product, or {name[0]}_{name[1:]} for one name")


def look_alikes(undeclared: Mapping[str, Place], declared: Iterable[str]) -> Iterator[str]:
    """A warning for each name that became a parameter although another is spelled nearly the same."""
    seen = {_skeleton(name): name for name in declared}
    for name, at in undeclared.items():
        if (other := seen.setdefault(_skeleton(name), name)) != name:
            yield at.warning(f"{name} and {other} are different names; is one a misspelling of the other?")


def fresh(name: str, taken: set[str]) -> str:
    """The name, numbered if it is taken."""
    return next(new for k in range(len(taken) + 1) if (new := f"{name}{k or ''}") not in taken)
