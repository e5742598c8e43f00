"""How waves and gains move with each random draw of a circuit, from one steady state."""
