"""From data to numbers: the turning-point method, calibration, profile likelihoods and PRCC.

``turning_point`` is chapter 1 of Nguyen's thesis. For the rest start at ``calibration``, which fits a ``problem`` by
``multistart`` and then follows its ``profiles``. Only this module and ``results`` work without the optional extra.
"""

from importlib.util import find_spec

from rgservice.errors import Error, InputError


def require_extra() -> None:
    if not all(map(find_spec, ("scipy", "matplotlib", "casadi"))):
        raise Error("this needs an optional extra: pip install 'rgservice[estimation]'")


def check_plot_format(suffix: str) -> str:
    """The format that a file's suffix names."""
    if suffix.lower() not in (".pdf", ".svg", ".png"):
        raise InputError("a plot's file name must end in .pdf, .svg or .png")
    return suffix[1:].lower()
