"""Results, tables and pictures of a checked cell."""
