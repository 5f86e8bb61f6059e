"""The gRPC service. It moves bytes between clients and workers, and never reads a request itself.

Start at ``handlers``: a call goes to the ``cache``, then through the ``scheduler`` to a ``worker`` of the ``pool``.
"""
