"""The radargram panel."""
