"""Lock-step co-simulation: ngspice in this process, Icarus and cocotb in another."""
