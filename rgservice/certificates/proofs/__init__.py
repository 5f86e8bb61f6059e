"""Finding the proofs of verdicts. None of it need be trusted, since the checker has the last word.

Start at ``derivation``, which proves `globally`. It keeps its equations in a ``ledger``, and a ``tower`` writes them in
terms of what is observed. ``directions`` proves `nonidentifiable` and finiteness. ``appendix`` is the text for people.
"""
