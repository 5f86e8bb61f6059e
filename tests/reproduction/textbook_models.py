"""Models, their infected compartments, and R0 as derived from F and V. With a vector it is the square of R0."""

SEIR = "E' = b*S*I - (s + m)*E; I' = s*E - (g + m)*I"
BIRTHS = "S' = L - b*S*I - m*S"
VECTOR = "H' = a*(N - H)*V/N - g*H; V' = c*(M - V)*H/N - m*V"

MODELS = {
    "SIR": ("S' = -b*S*I; I' = b*S*I - g*I", "I", "b*S(0)/g"),
    "frequency-dependent": ("N := S + I + R; S' = -b*S*I/N; I' = I*(b*S/N - g); R' = g*I", "I", "b/g"),
    "numbers": ("N := S + I + R; S' = -0.3*S*I/N; I' = 0.3*S*I/N - 0.1*I; R' = 0.1*I", "I", "3"),
    "logistic SIS": ("I' = b*(N - I)*I/N - g*I", "I", "b/g"),
    "R0 as a parameter": ("I' = K*g*(N - I)*I/N - g*I", "I", "K"),
    "R0 and periods": ("N := S + I + R; S' = -K*S*I/(D*N); I' = K*S*I/(D*N) - I/D; R' = I/D", "I", "K"),
    "closed SIS": ("S' = g*I - b*S*I; I' = b*S*I - g*I", "I", "b*(S(0) + I(0))/g"),
    "SIS of size N": ("S' = g*I - b*S*I/N; I' = b*S*I/N - g*I; S(0) = N - I(0)", "I", "b/g"),
    "closed SIRS": ("S' = w*R - b*S*I; I' = b*S*I - g*I; R' = g*I - w*R", "I", "b*(S(0) + I(0) + R(0))/g"),
    "SIRS with deaths": ("S' = w*R - b*S*I; I' = b*S*I - (g + d)*I; R' = g*I - w*R", "I", "b*S(0)/(g + d)"),
    "logistic host": ("S' = r*S*(1 - S/K) - b*S*I; I' = b*S*I - g*I", "I", "b*K/g"),
    "reinfection": ("S' = -b*S*I; I' = b*S*I + c*R*I - g*I; R' = g*I - c*R*I - w*R", "I", "b*S(0)/g"),
    "linear": ("E' = b*I - s*E; I' = s*E - g*I", "E I", "b/g"),
    "SEIRS": (f"{BIRTHS} + w*R; {SEIR}; R' = g*I - (m + w)*R", "E I", "b*L*s/(m*(s + m)*(g + m))"),
    "asymptomatic": (
        "f := b*S*(I + q*A); S' = -f; E' = f - s*E; I' = p*s*E - g*I; A' = (1 - p)*s*E - h*A",
        "E I A",
        "b*S(0)*(p/g + q*(1 - p)/h)",
    ),
    "three courses": (
        "f := b*S*(I + A + J); S' = -f; I' = p*f - g*I; A' = q*f - h*A; J' = (1 - p - q)*f - k*J",
        "I A J",
        "b*S(0)*(p/g + q/h + (1 - p - q)/k)",
    ),
    "imperfect vaccine": (
        "S' = m - b*S*I - (m + v)*S; V' = v*S - e*b*V*I - m*V; I' = b*(S + e*V)*I - (g + m)*I",
        "I",
        "b*(m + e*v)/((g + m)*(m + v))",
    ),
    "leaky vaccine": (
        "S' = -b*S*I; V' = -(1 - e)*b*V*I; I' = b*S*I + (1 - e)*b*V*I - g*I",
        "I",
        "b*(S(0) + (1 - e)*V(0))/g",
    ),
    "waning vaccine": (
        "S' = w*V - v*S - b*S*I; V' = v*S - w*V; I' = b*S*I - g*I",
        "I",
        "b*w*(S(0) + V(0))/(g*(v + w))",
    ),
    "vaccination at birth": (
        "S' = (1 - p)*m*N - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; R' = p*m*N + g*I - m*R",
        "I",
        "b*(1 - p)/(g + m)",
    ),
    "implicit susceptibles": ("I' = b*(N - I - V)*I/N - g*I; V' = v*(N - I - V) - w*V", "I", "b*w/(g*(v + w))"),
    "control": ("S' = -(1 - u)*b*S*I; I' = (1 - u)*b*S*I - g*I", "I", "(1 - u)*b*S(0)/g"),
    "masks": ("f := (1 - e*c)*(1 - u)*b*S*I; S' = -f; I' = f - g*I", "I", "(1 - e*c)*(1 - u)*b*S(0)/g"),
    "share lost": ("S' = -b*S*I; I' = b*S*I - c*b*S*I - g*I", "I", "(1 - c)*b*S(0)/g"),
    "humidity": ("f := (h*(A - B) + B)*S*I/(D*N); S' = -f; I' = f - I/D", "I", "(h*(A - B) + B)*S(0)/N"),
    "fast and slow": (
        f"{BIRTHS}; E' = -b*S*I*(p - 1) - (v + m)*E; I' = p*b*S*I + v*E - (m + d)*I",
        "E I",
        "L*b*(p*m + v)/(m*(v + m)*(m + d))",
    ),
    "exogenous reinfection": (
        f"{BIRTHS}; E' = b*S*I - q*b*E*I - (s + m)*E; I' = q*b*E*I + s*E - (g + m)*I",
        "E I",
        "b*L*s/(m*(s + m)*(g + m))",
    ),
    "relapse": (
        f"{BIRTHS}; I' = b*S*I + r*T - (g + m)*I; T' = g*I - (r + m)*T",
        "I T",
        "b*L*(r + m)/(m^2*(g + m + r))",
    ),
    "a share relapses": ("S' = -b*S*I; I' = b*S*I + r*T - g*I; T' = q*g*I - r*T", "I T", "b*S(0)/(g*(1 - q))"),
    "two exits": (
        "S' = -b*S*I; I' = b*S*I - (1 - p)*g*I - p*h*I; R' = (1 - p)*g*I; D' = p*h*I",
        "I",
        "b*S(0)/((1 - p)*g + p*h)",
    ),
    "vertical": (
        "S' = m*(1 - q*I) - b*S*I - m*S; I' = b*S*I + q*m*I - (g + m)*I",
        "I",
        "b/(g + m - q*m)",
    ),
    "infected offspring": (f"{BIRTHS}; I' = b*S*I + r*I - (g + m)*I", "I", "(b*L/m + r)/(g + m)"),
    "hospital beds": (
        "S' = L - b*S*(I + q*H) - m*S; I' = b*S*(I + q*H) - (m + g)*I - h*I*B; "
        "H' = h*I*B - (m + r)*H; B' = (m + r)*H - h*I*B",
        "I H",
        "b*L/m*(1 + q*h*B(0)/(m + r))/(m + g + h*B(0))",
    ),
    "saturating treatment": (
        "f := b*S*I*exp(-m*I); c := r*I/(1 + a*I); S' = -f; I' = f - g*I - c; T' = c - h*T",
        "I T",
        "b*S(0)/(g + r)",
    ),
    "Beddington": ("f := b*S*I/(1 + a*S + c*I); S' = L - f - m*S; I' = f - g*I", "I", "b*L/(g*(m + a*L))"),
    "Poisson": ("f := S*(1 - exp(-b*I)); S' = -f; I' = f - g*I", "I", "b*S(0)/g"),
    "awareness": (
        "f := b*(1 - e*M)*S*I; S' = -f; I' = f - g*I; M' = c + a*I - w*M",
        "I",
        "b*(1 - e*c/w)*S(0)/g",
    ),
    "fading contact rate": ("S' = -B*S*I; I' = B*S*I - g*I; B' = -k*B", "I", "B(0)*S(0)/g"),
    "water": (
        "f := S*(b*I + c*W/(K + W)); S' = m - f - m*S; I' = f - (g + m)*I; W' = a*I - x*W",
        "I W",
        "(b + c*a/(K*x))/(g + m)",
    ),
    "water, implicit susceptibles": ("I' = b*(N - I)*W - g*I; W' = x*(I - W)", "I W", "b*N/g"),
    "virus": ("T' = L - d*T - b*T*V; I' = b*T*V - e*I; V' = p*I - c*V - b*T*V", "I V", "b*L*p/(e*(c*d + b*L))"),
    "virus between cells": (
        "T' = L - d*T - b*T*V - k*T*I; I' = b*T*V + k*T*I - e*I; V' = n*e*I - c*V - b*T*V",
        "I V",
        "b*L*n/(c*d + b*L) + k*L/(d*e)",
    ),
    "immune response": ("S' = -b*S*I; I' = b*S*I - g*I - k*Z*I; Z' = c + a*I*Z - w*Z", "I", "b*S(0)/(g + k*c/w)"),
    "Ross": (VECTOR, "H V", "a*c*M/(N*g*m)"),
    "vector with births": (
        "S' = -a*S*V; H' = a*S*V - g*H; U' = L - c*U*H - m*U; X' = c*U*H - (s + m)*X; V' = s*X - m*V",
        "H X V",
        "a*c*L*s*S(0)/(g*m^2*(s + m))",
    ),
    "partial immunity": ("S' = -b*S*I; I' = b*(S + s*R)*I - g*I; R' = g*I - s*b*R*I", "I", "b*(S(0) + s*R(0))/g"),
    "waning to partial immunity": (
        f"{BIRTHS}; I' = b*(S + s*P)*I - (g + m)*I; R' = g*I - (w + m)*R; P' = w*R - s*b*P*I - m*P",
        "I",
        "b*L/(m*(g + m))",
    ),
    "recovery in hospital": ("f := b*S*I/(S + I + H + R); S' = -f; I' = f - g*I; H' = g*I - h*H; R' = h*H", "I", "b/g"),
    "among the living": ("f := b*S*I/(N - D); S' = -f; I' = f - (g + d)*I; D' = d*I", "I", "b*S(0)/(N*(g + d))"),
    "case fatality": (f"{BIRTHS}; I' = b*S*I - (g + m)/(1 - r)*I", "I", "b*L*(1 - r)/(m*(g + m))"),
    "periods from onset": (
        "S' = -S*(b*I + c*H); I' = S*(b*I + c*H) - I/A; H' = I/A - H/(B - A)",
        "I H",
        "S(0)*(b*A + c*(B - A))",
    ),
    "Macdonald": ("x' = m*a*z*(1 - x) - r*x; z' = a*x*(exp(-g*n) - z) - g*z", "x z", "m*a^2*exp(-g*n)/(r*g)"),
    "larvae": (
        "A' = f*M*(1 - A/C) - s*A; M' = s*A - b*M*I - m*M; V' = b*M*I - m*V; I' = c*(N - I)*V - g*I",
        "V I",
        "b*c*N*s*C*(1 - m/f)/(m^2*g)",
    ),
    "crowding": (
        "N := S + I + R; m := d + (r - d)*N/K; S' = r*N - m*S - b*S*I/N; I' = b*S*I/N - (g + m)*I; R' = g*I - m*R",
        "I",
        "b/(g + r)",
    ),
    "interferon": (
        "T' = -b*T*V; I' = b*T*V - d*I; V' = p*I/(1 + e*F) - c*V; F' = s*I - w*F",
        "I V",
        "b*p*T(0)/(c*d)",
    ),
    "imports": ("S' = -b*S*I - a; I' = b*S*I + a - g*I", "I", "b*S(0)/g"),
    "spillover": ("S' = g*I - b*S*I - a*S; I' = b*S*I + a*S - g*I", "I", "b*(S(0) + I(0))/g"),
}
