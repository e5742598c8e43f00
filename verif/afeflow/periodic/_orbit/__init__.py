"""One period of the circuit, simulated by ngspice."""
