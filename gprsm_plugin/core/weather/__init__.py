"""What comes into the soil and leaves it: tables of weather and of waterings."""
