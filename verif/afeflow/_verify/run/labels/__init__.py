"""What is checked before the first simulation: that each row is what its label says."""
