"""A report on identifiability as one HTML page that needs no script, font or network.

Start at ``page``. Its ``diagram`` of compartments gets ``arrows`` from the rates, and then a ``layout``.
"""
