"""Numbers and dates as people write them."""

from gprsm.processing_algs.base.run import with_labels


def test_messages_get_the_dialogs_labels_and_users_text_stays(provider):
    algorithm = provider.algorithm("moisturemap")
    assert with_labels("Choose a larger CELL_SIZE, or not (ROOT_DEPTH).", algorithm) == (
        "Choose a larger “Map: cell size” (CELL_SIZE), or not (“Echoes: depth of the root "
        "zone”, ROOT_DEPTH)."
    )
    own = "LINES.DZT in /a/SAMPLES has 'DEPTH', no CRS and no ANTENNA SEPARATION."
    assert with_labels(own, algorithm) == own
