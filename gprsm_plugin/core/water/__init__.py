"""The water in the root zone, from day to day."""
