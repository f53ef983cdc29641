"""Ways to turn radargrams into velocity and water content."""
