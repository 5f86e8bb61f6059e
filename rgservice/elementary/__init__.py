"""Elementary functions, such as exp, log and sin, as rational functions of a few generators.

Start at ``tower``. ``modular_points`` evaluates its elements modulo a prime.
"""
