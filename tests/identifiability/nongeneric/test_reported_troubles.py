"""The troubles that users of identifiability tools report, through the command line and the service."""

import json

import pytest
from rgclient import Error

import rgservice

TABLE = [
    ("x' = a*exp(x)\ny = x", {"a": "globally", "x(0)": "globally"}, ""),
    ("x' = A*exp(B*t)*x\ny = x", dict.fromkeys(["A", "B", "x(0)"], "globally"), ""),
    ("x' = x^n - d*x\ny = x", dict.fromkeys(["n", "d", "x(0)"], "globally"), ""),
    ("inputs: u\nx' = a*x + sin(u)\ny = x", {"a": "globally", "x(0)": "globally"}, ""),
    ("x' = 1 + a*x^2\nx(0) = 0\ny = x", {"a": "globally"}, ""),
    ("x' = -a*x\nx(0) = 0\ny = x", {"a": "nonidentifiable"}, ""),
    ("m = v*N/(K + N)\nN' = -m", dict.fromkeys(["v", "K", "N(0)"], "globally"), "m counts as measured; write m :="),
    ("x' = Beta - beta*x\ny = x", dict.fromkeys(["Beta", "beta", "x(0)"], "globally"), "beta and Beta"),
    ("known: N\nx' = a\ny = x", {"a": "globally", "x(0)": "globally"}, "N is declared known, but no equation uses it"),
    ("x' = a*x", {"a": "nonidentifiable", "x(0)": "nonidentifiable"}, "no output"),
]

# Zhang, Zhang, Bai, Lau and Pei (2022), with the transmission as they print it.
TRANSMISSION = "inputs: q\nknown: N, alpha\nnew := (exp(-180*q)*(R0max - R0min) + R0min)/D*I*S/N + alpha\ny = I\n"
HUMIDITY = {
    "SIS": "S' = I/D - new\nI' = new - I/D",
    "SIRS": "S' = (N - S - I)/L - new\nI' = new - I/D",
    "SEIR": "S' = -new\nE' = new - E/W\nI' = E/W - I/D",
    "SEIRS": "S' = (N - S - E - I)/L - new\nE' = new - E/W\nI' = E/W - I/D",
}


@pytest.fixture(params=["command line", "service"])
def identify(request, cli, client):
    def by_command(text):
        done = cli("identify", "-", "--json", stdin=text)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return by_command if request.param == "command line" else lambda text: client.identify(text).to_dict()


@pytest.mark.parametrize(("model", "verdicts", "warning"), TABLE)
def test_table(identify, model, verdicts, warning):
    result = identify(model)
    assert result["verdicts"] == verdicts
    assert warning in " ".join(result["warnings"]) and bool(warning) == bool(result["warnings"])


@pytest.mark.parametrize("name", HUMIDITY)
def test_humidity_as_printed(identify, name):
    printed = TRANSMISSION + HUMIDITY[name]
    with_u = printed.replace("exp(-180*q)", "u").replace("inputs: q", "inputs: u")
    result = identify(printed)
    assert result["verdicts"] == rgservice.identify(with_u).verdicts
    assert result["verdicts"]["R0max"] == "globally" and "exp(-180*q)" in result["rewriting"][0]


def test_a_state_declared_twice(cli, client):
    text, cause = "x' = a\nx' = b\ny = x", "line 2, column 1: x is declared twice"
    done = cli("identify", "-", stdin=text)
    assert done.returncode == 2 and cause in done.stderr
    with pytest.raises(Error, match=cause):
        client.identify(text)


def test_a_file_saved_otherwise(cli):
    text = "x' = β*exp(x)\ny = x\n"
    saved = cli("identify", "-", stdin=text.replace("\n", " \r\n").encode("utf-16"))
    assert saved.returncode == 0 and saved.stdout == cli("identify", "-", stdin=text).stdout


@pytest.mark.parametrize("start", ["sqrt(k)", "log(k)", "k^n"])
@pytest.mark.parametrize(("output", "verdict"), [("x", "locally"), ("x; y2 = z", "globally")])
def test_a_start_decides_a_sign_only_if_it_is_observed(start, output, verdict):
    model = f"x' = -k^2*x; z' = -z; z(0) = {start}; y = {output}"
    assert rgservice.identify(model, functions=["2*z(0)"]).verdicts["k"] == verdict
