"""Water content above roots, stones and pipes, from the shape of their echoes (Liu et al. 2020).

Focusing proposes ``candidates``, ``fit`` refines them, ``coherence`` keeps one for each object, and
``measure_hyperbolas`` does it all for a survey.
"""
