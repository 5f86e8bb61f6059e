"""The public functions and their results, one module a topic.

Each reads its text, calls the packages below and wraps the result. Start at ``decomposition`` or ``identify``.
"""
