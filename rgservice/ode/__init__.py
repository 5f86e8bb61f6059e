"""Explicit rational ODE models.

Start at ``model``. ``output_equations`` are found by the ``elimination`` of its states, guided by
``modular_solutions``, and its pivots give the ``general_chain``. ``differential_ideal`` passes between a model and its
system. ``terms`` and ``first_integrals`` read the structure of the rates.
"""
