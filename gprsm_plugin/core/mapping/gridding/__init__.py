"""The cells of a map: which field and which readings speak for them, and what they follow."""
