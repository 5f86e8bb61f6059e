"""What the result of ``wronskian`` says, in the words that the terminal, the page and the notebook share."""

from collections.abc import Mapping
from typing import Any


def size(result: Mapping[str, Any]) -> str:
    return f"has size {int(result['size'])}" if result["size"] >= 0 else "has too many groups to count"


def verdict(result: Mapping[str, Any], emphasis: str = "{}") -> str:
    member = emphasis.format("a member" if result["member"] else "not a member")
    return f"is {member} of the ideal{', with high probability' * bool(result['probabilistic'])}"


def meaning(equation: Mapping[str, Any]) -> str:
    if equation["dependent"]:
        return "The groups are dependent, so one experiment may not determine the coefficients"
    return "The groups after the first are independent: each coefficient is identifiable from a generic start"
