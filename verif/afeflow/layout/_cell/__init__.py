"""A cell as GDS and as a subcircuit. Lengths are in micrometres."""
