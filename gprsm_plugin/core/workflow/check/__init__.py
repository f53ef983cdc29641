"""Before leaving the field: what to walk again, and what the survey will give."""
