"""The code around an @ODEmodel block. Whatever could change the model is applied, or else warned of."""

import re
from collections.abc import Iterator

from rgservice.notation.tree import Place

_OURS = r"(?i)(?:known|inputs?\b|param)[\w ]*:(?!:)|\w+\(0\)\s*=|\w+\s*:="
"""What Julia's block cannot say may stand outside it, in our notation."""
_BLOCK = "§"
_ASSIGNED = r"(?:(?:const\s+)?(?P<target>\w+)\s*=\s*)?"
_ANALYSES = r"assess_(?:local_|global_)?identifiability|find_identifiable_functions|find_ioequations"
_HARMLESS = rf"{_ANALYSES}|println|print|display|show|ConsoleLogger|SimpleLogger|global_logger"
_TUNING = r"\b(?:p|prob_threshold|loglevel|seed|simplify|with_states)\s*=\s*[\w.:]+(?=\s*[,)])"
_SETTING = rf"(?s){_ASSIGNED}(?:\w+\.)?set_parameter_values\(\s*(?P<model>\w+)\s*,(?P<values>.*)\)"
_SHOWN = 5


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


class Surroundings:
    """``code`` is the ``text`` without comments and strings. Its block, which uses ``names``, is from start to end.

    ``ours`` is the code with only the lines in our notation, and ``values`` has those that the script fixes.
    """

    def __init__(self, text: str, code: str, start: int, end: int, names: set[str]) -> None:
        self._names = names
        self.values: dict[str, str] = {}
        self.warnings: list[str] = []
        self._code = code = code[:start] + _BLOCK.ljust(end - start) + code[end:]
        self._model, ours, unread = "", list(re.sub(r"[^\n;]", " ", code.replace(_BLOCK, ";"))), []
        for offset, statement in _statements(code):
            at = Place(text, offset)
            if re.match(_OURS, statement) and _BLOCK not in statement:
                ours[offset : offset + len(statement)] = statement
            elif block := re.fullmatch(_ASSIGNED + r"(?:\w+\.)?" + _BLOCK, statement):
                self._model = block["target"] or ""
            elif not self._applied(statement, at) and not _is_harmless(statement):
                unread.append((at, statement))
        self.ours = "".join(ours)
        self.warnings += [at.warning(_unread(at, statement)) for at, statement in unread[:_SHOWN]]
        if lines := ", ".join(str(at.line) for at, _ in unread[_SHOWN : 10 * _SHOWN]):
            self.warnings.append(f"{len(unread) - _SHOWN} more statements were not read, on the lines {lines}")

    def _applied(self, statement: str, at: Place) -> bool:
        """set_parameter_values, if the model that it gives is the only one that the script goes on with."""
        setting = re.fullmatch(_SETTING, statement)
        if not setting or setting["model"] != self._model or not setting["target"]:
            return False
        before = self._code[: at.offset] if setting["target"] == self._model else self._code
        values = _numbers(setting["values"])
        if not values or values.keys() - self._names or re.search(rf"(?:{_ANALYSES})\(\s*{self._model}\b", before):
            return False
        self.values |= values
        fixed = ", ".join(f"{name} = {value}" for name, value in self.values.items())
        self.warnings.append(at.warning(f"the model is taken with {fixed}, as set_parameter_values gives it"))
        self._model = setting["target"]
        return True


def _numbers(dictionary: str) -> dict[str, str] | None:
    """The values of Dict(a => 1, b => QQ(1, 2)); None if it holds anything but numbers."""
    dictionary = re.sub(r"(?:Nemo\.)?QQ\(\s*(-?\d+)\s*,\s*(\d+)\s*\)", r"(\1/\2)", dictionary)
    pairs = re.fullmatch(r"\s*(?:Ordered)?Dict(?:\{[^}]*\})?\(\s*\[?([^\]]*)\]?\s*\)\s*", dictionary)
    pattern = r"\s*(\w+)\s*=>\s*(?:(?:Nemo\.)?QQ|big)?((?:[-+*/^().\d\s]|(?<=\d)[eE])+)"
    found = [re.fullmatch(pattern, pair) for pair in filter(str.strip, pairs[1].split(","))] if pairs else [None]
    return {pair[1]: " ".join(pair[2].split()) for pair in found if pair} if all(found) else None


def _statements(code: str) -> Iterator[tuple[int, str]]:
    """Each with its offset. They end with the line or a semicolon, but not in brackets or after an operator."""
    depth, start = 0, 0
    for sign in re.finditer(r"[-+*/^,=][ \t]*\n|[\]\[(){};\n]|\Z", code):
        depth = max(0, depth + (sign[0] in tuple("([{")) - (sign[0] in tuple(")]}")))
        if not sign[0] or (sign[0] in ";\n" and not depth):
            if statement := (piece := code[start : sign.start()]).strip():
                yield start + len(piece) - len(piece.lstrip()), statement
            start = sign.end()


def _is_harmless(statement: str) -> bool:
    """An import, or the usual analyses and printing, with no option that changes the question."""
    if re.match(r"(using|import)\s", statement):
        return True
    rest = re.sub(_TUNING, "", re.sub(r"@(time|btime|elapsed|timed|info|show)\b", "", statement)).strip()
    rest = re.sub(rf"^{_ASSIGNED}(?=[\w.]*\b(?:{_HARMLESS})\()", "", rest)
    return not re.search(rf"[^\w\s(),;.]|\w\s+\w|\b(?!(?:{_HARMLESS})\b)\w+\s*\(", rest)


def _unread(at: Place, statement: str) -> str:
    if "known_ic" in statement:
        return "known_ic is ignored; add a line such as known initial: x"
    typed = " ".join(at.text[at.offset : at.offset + len(statement)].split())
    is_value = re.fullmatch(r"\w+\s*=[^(]*", typed) or "set_parameter_values" in typed
    advice = "; write name := value to fix a parameter" if is_value else ""
    return f"this Julia code is not read, and changes nothing here: {typed[:60]}{'...' * (len(typed) > 60)}{advice}"
