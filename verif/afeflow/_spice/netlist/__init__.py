"""SPICE netlists as text: reading, editing and making them self-contained."""
