"""Monte Carlo from sensitivities: `afeflow verify --mc N --linear`."""
