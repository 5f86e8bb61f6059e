"""The commands, and how their results are shown.

Start at ``main``, whose table names each command's module. ``computing`` runs an operation here or on a service.
"""
