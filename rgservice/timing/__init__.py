"""Sharing time among long computations, and stopping them without a signal.

Start at ``steps``, in which a computation is a generator. ``budget`` records whether a limit cut one short.
"""
