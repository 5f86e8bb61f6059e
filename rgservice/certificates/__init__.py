"""Evidence that another program can check.

Start at ``checker``, which is all that must be trusted and uses none of the engine. ``making`` writes the claims, for
``membership`` and for ``verdicts``, and ``proofs`` finds those that take an elimination.
"""
