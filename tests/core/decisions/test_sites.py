"""Where to take samples."""

from itertools import permutations

import numpy as np
from scipy.spatial.distance import pdist

from gprsm.gprsm_plugin.core.decisions.sites import choose_sites

POSITION = np.array([(x, y) for x in np.arange(0, 100, 0.25) for y in range(0, 60, 3)], float)
X, Y = POSITION.T
ROUGH = (Y > 20) & (Y < 40)
VALUE = 0.1 + 0.002 * X + 0.05 * np.sin(3 * X) * ROUGH


def test_sites_span_the_range_on_steady_ground_and_lie_apart():
    sites = choose_sites(POSITION, VALUE, 10)
    wanted = np.linspace(*np.quantile(VALUE, (0.03, 0.97)), 10)
    np.testing.assert_allclose(np.sort(VALUE[sites.rows]), wanted, atol=0.01)
    assert not ROUGH[sites.rows].any()
    assert pdist(POSITION[sites.rows]).min() > 12


def test_the_walk_is_short():
    sites = choose_sites(POSITION, VALUE, 7)
    walks = POSITION[sites.rows][list(permutations(range(7)))]
    assert sites.walked[-1] <= 1.1 * np.linalg.norm(np.diff(walks, axis=1), axis=2).sum(1).min()
