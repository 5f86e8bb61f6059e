"""Published models that several test modules share."""

from rgservice.formats.sources import read_model

SIR = """
S' = -tau*S*I
I' = tau*S*I - nu*I
y = nu1*I
"""


def incidence(alpha, beta):
    """H. T. Nguyen, thesis, Bordeaux, 2021, chapter 3."""
    return f"""
    new := tau*S*I^{alpha}/(1 + kappa*I^{beta})
    S' = -new
    I' = new - nu*I
    y = mu*I
    """


_WEATHER = """
inputs: u
known: N, alpha
new := (R0min + (R0max - R0min)*u)*S*I/(D*N) + alpha
y = I
"""
HUMIDITY = {
    "SIS": _WEATHER + "S' = I/D - new\nI' = new - I/D",
    "SIRS": _WEATHER + "S' = (N - S - I)/L - new\nI' = new - I/D",
    "SEIR": _WEATHER + "S' = -new\nE' = new - E/W\nI' = E/W - I/D",
    "SEIRS": _WEATHER + "S' = (N - S - E - I)/L - new\nE' = new - E/W\nI' = E/W - I/D",
}
"""Zhang, Zhang, Bai, Lau and Pei, 2022; u stands for exp(-180 q)."""

TURKIYE = """
known: k
new := S*(beta_e*E + beta_n*I_n + beta_s*I_s)/(S + E + I_n + I_s + R)
S' = -new - eta*S
E' = new - k*E
I_n' = k*(1 - rho)*E - gamma_n*I_n
I_s' = k*rho*E - alpha_1*I_s - gamma_s*I_s
I_h' = alpha_1*I_s - alpha_2*I_h - gamma_h*I_h - mu_h*I_h
I_ICU' = alpha_2*I_h - alpha_3*I_ICU - gamma_ICU*I_ICU - mu_ICU*I_ICU
I_v' = alpha_3*I_ICU - gamma_v*I_v - mu_v*I_v
R' = gamma_n*I_n + gamma_s*I_s + gamma_h*I_h + gamma_ICU*I_ICU + gamma_v*I_v
Q' = eta*S
cases = k*rho*E
deaths = mu_h*I_h + mu_ICU*I_ICU + mu_v*I_v
icu = I_ICU
ventilated = I_v
"""
"""T. Akman, on the first wave of COVID-19 in Türkiye."""


def model(text):
    return read_model(text).model
