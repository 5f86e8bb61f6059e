"""What to fix, measure or rescale.

Start at ``by_kernel``, for generic rational models; ``by_trial`` serves the others, and ``text`` puts both in words.
"""
