"""The same lines at several times: what changed along them (Algeo et al. 2018)."""
