"""The basic reproduction number, by the next-generation matrix (van den Driessche and Watmough, 2002).

Start at ``next_generation``. It needs what equations do not state: which ``flows`` are new ``infections``, and the
``disease_free`` state. Both are read from the rates as functions, so their spelling plays no part, and a result is
given only if it passes the ``threshold`` test.
"""

from rgservice.reproduction.next_generation import Reproduction, reproduction_number

__all__ = ["Reproduction", "reproduction_number"]
