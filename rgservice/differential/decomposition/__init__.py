"""From a system to regular differential chains.

Start at ``rosenfeld_groebner``, a search through ``cases``. ``strategy`` chooses between it and the
``change_of_ranking`` of a ``solved_form``, and ``essential_components`` drops the chains that are redundant.
``linear_systems`` need no cases.
"""
