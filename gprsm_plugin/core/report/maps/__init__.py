"""Reports on maps that are interpolated from points."""
