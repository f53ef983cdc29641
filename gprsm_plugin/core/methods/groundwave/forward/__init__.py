"""Forward models: the field between two dipoles above uniform and above layered soil."""
