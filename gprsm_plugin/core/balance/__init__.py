"""The daily water balance of the root zone, corrected by what is measured."""
