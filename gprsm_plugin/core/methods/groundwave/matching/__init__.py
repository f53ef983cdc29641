"""Matched filtering of the ground wave with templates of uniform and layered soils."""
