"""Maps that keep the outputs, and so prove that what they move is not identifiable.

Start at ``scalings``. ``maps`` writes them, shifts and swaps in one form; ``scaling_method`` shows the steps of Castro
and de Boer; ``rescaling`` rewrites a model in the invariants.
"""
