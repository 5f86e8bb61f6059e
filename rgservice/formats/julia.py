"""The @ODEmodel block of StructuralIdentifiability.jl. Its lines keep their numbers, so that errors point to them."""

import re

from rgservice.formats.julia_script import Surroundings, blank
from rgservice.notation.tokens import is_name, tokenize
from rgservice.notation.tree import FUNCTIONS, Place

_COMMENT_OR_STRING = r'(?s)#=(?:#=.*?=#|.)*?(?:=#|\Z)|#[^\n]*|""".*?"""|"(?:[^"\\\n]|\\.)*"'


def from_julia(text: str) -> tuple[str, list[str]]:
    """The model in our notation, and warnings. The code around the block is applied, harmless or warned of."""
    code = re.sub(_COMMENT_OR_STRING, lambda match: blank(match[0]), text)
    blocks = list(re.finditer(r"@ODEmodel\s*\(", code))
    if len(blocks) != 1:
        at = Place(text, blocks[1].start() if blocks else text.find("@ODEmodel"))
        raise at.error("expected one block of the form @ODEmodel(x'(t) = ..., y(t) = ...)")
    opening, start = blocks[0].span()
    body = _statements(code, start, Place(text, start - 1))
    around = Surroundings(text, code, opening, start + len(body) + 1, set(tokenize(body)[0]))
    values = "".join(f"{name} := {_arithmetic(value)}\n" for name, value in around.values.items())
    before, after = around.ours[:opening] + blank(blocks[0][0]), around.ours[start + len(body) :]
    translation = f"{before}{_arithmetic(body)}{after}\n{values}"
    inputs, parameters = _undefined(re.sub(r"(?m)(^|;)[\w ]+:(?!=)[^;\n]*", "", translation))
    # βh is one name in Julia, and ambiguous in our notation unless it is declared.
    listed = f"parameters: {', '.join(parameters)}\n" if not "".join(parameters).isascii() else ""
    declared = tokenize(" ".join(re.findall(r"\binputs?\s*:([^;\n]*)", translation)))[0]
    doubtful = [name for name in inputs if name not in declared and not re.fullmatch(r"u(\d*|_.*)", name)]
    guesses = [f"{name}(t) has no equation, so it is a known input; if so, add inputs: {name}" for name in doubtful]
    return f"{translation}inputs: {', '.join(inputs)}\n{listed}", around.warnings + guesses


def _statements(code: str, start: int, opening: Place) -> str:
    """The text up to the closing parenthesis, with ; for the commas between equations."""
    depth, characters = 0, list[str]()
    for character in code[start:]:
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            return "".join(characters)
        characters.append(";" if character == "," and not depth else character)
    raise opening.error("this ( is never closed")


def _arithmetic(body: str) -> str:
    """Julia's 1//2 and 2x. The 2x of 1/2x and a^2x binds tighter than ours would, and is left to be refused."""
    body = re.sub(r"(?<![\w.^])(\d+) *// *(\d+)(?![\w.^])", r"(\1/\2)", body)
    coefficient = r"([/^][ \t-]*+)?(?<![\w.])((?>\d+\.?\d*(?:[eE][-+]?\d+)?))(?=[^\W\d]|\()(?![f_]\d)"
    body = re.sub(coefficient, lambda match: match[0] if match[1] else match[0] + "*", body)
    return re.sub(r"\n(?=[ \t]*[*/^=])", r"\\\n", body)


def _undefined(body: str) -> tuple[list[str], list[str]]:
    """The functions of t that no equation defines, which are inputs, and the other such names."""
    words = tokenize(body)[0]
    defined, applied, names = {"t", *FUNCTIONS}, {}, {}
    for i, word in enumerate(words):
        if is_name(word):
            ahead = [following for following in words[i + 1 : i + 6] if following != "'"]
            if ahead[:1] in (["="], [":="]) or ahead[:4] == ["(", "t", ")", "="]:
                defined.add(word)
            elif ahead[:3] == ["(", "t", ")"]:
                applied[word] = True
            elif ahead[:1] != ["("]:
                names[word] = True
    inputs = [name for name in applied if name not in defined]
    parameters = [name for name in names if name not in defined and name not in applied]
    return inputs, parameters
