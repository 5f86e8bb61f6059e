"""A model's chain as a person reads it."""

import os
import pty
import subprocess
import sys

import pytest

import rgservice
from tests.ode.test_general_chain import SIRS, VECTOR, small_model

CYCLE = """
inputs: u
v' = e*z - a*v + u; w' = a*v - (b + f)*w; x' = b*w - (c + g)*x; r' = c*x - d*r; z' = d*r - e*z; y = z
"""


@pytest.mark.parametrize("text", ["S' = -b*S*I; I' = b*S*I - g*I; R' = g*I; y = b*S*I", *map(small_model, range(6))])
def test_the_printed_equations_are_those_of_the_chain(cli, text):
    lines = cli("decompose", "-", "--singsol", "essential", "--full", stdin=text).stdout.splitlines()
    sides = [line.split(" = ") for line in lines if " = " in line]
    ideal = rgservice.decompose(text, "essential")
    assert len(sides) == len(ideal.chains[0].equations) and sides[0][1] == "0"
    for left, right in sides:
        assert rgservice.normal_form(ideal, f"{left} - ({right})") == [rgservice.normal_form(ideal, "0")[0]]


def test_long_equations_are_summarized(cli):
    printed = cli("decompose", "-", "--singsol", "essential", stdin=SIRS).stdout
    assert "terms, of degree 4 in y'''> = 0\n  R = <" in printed and "--full" in printed and len(printed) < 1000


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("decompose", SIRS, b"The singular cases go on"),
        ("decompose", VECTOR, b"warning: the answer is going to be enormous"),
        ("identify", CYCLE, b"The rest of the report follows"),
    ],
)
def test_a_terminal_is_told_before_the_end(tmp_path, name, text, words):
    (path := tmp_path / "model.txt").write_text(text)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "rgservice", name, path, "--timeout", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while words not in shown:
            shown += os.read(screen, 4096)
        assert process.poll() is None
        process.send_signal(2)
    os.close(screen)
