"""Numbers, dates and names as users write them, and the screening of wild values."""
