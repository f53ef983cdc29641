"""A synthetic vineyard and a plot of shrubs to try the tools on.

Their traces come from the same physics that the methods assume, so they prove no accuracy.
"""
