"""What ngspice tells of single devices."""
