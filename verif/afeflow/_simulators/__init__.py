"""The only code that talks to ngspice, Icarus and KLayout."""
