"""The argument behind the verdicts, in the order of a paper.

Start at ``argument``, which lists the sections. ``document`` holds and prints them, and ``summary`` is the short form.
"""
