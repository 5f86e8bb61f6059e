"""The fibre: all the values that give the same outputs as a random point. Counting it gives the global verdicts.

Start at ``search``. Its routes, ``by_elimination``, ``by_interpolation`` and ``by_jets``, all add to one ``ideal``.
``candidates`` drops the solutions of that whose ``output_series`` differ, and ``points`` holds the result.
"""
