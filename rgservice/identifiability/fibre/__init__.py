"""The fibre: all the values that give the same outputs as a random point. Counting it gives the global verdicts.

Start at ``search``. Its routes, ``by_elimination``, ``by_interpolation`` and ``by_jets``, all add to one ``ideal``.
The first two learn from the ``coefficients`` of ``relations`` among the ``output_series``. ``by_traces`` spares the
largest relations, where ``nonintegrability`` shows that they are among ``free_jets``.
``candidates`` drops the solutions whose outputs differ, and ``points`` holds the result.
"""
