"""How alike the field is at two places: the models, and fitting one to the readings."""
