"""Water content with depth from a WARR or CMP gather (Steelman and Endres 2012)."""
