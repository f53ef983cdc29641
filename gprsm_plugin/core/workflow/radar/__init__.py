"""From radar files to readings, by one method."""
