"""From a design to the cases to check and the simulations that they need."""
