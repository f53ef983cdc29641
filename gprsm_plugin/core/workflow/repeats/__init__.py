"""The same lines at several times: what changed along them (Algeo et al. 2018)."""

from .job import LineChange, line_change

__all__ = ["LineChange", "line_change"]
