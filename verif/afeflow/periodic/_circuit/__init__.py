"""From a flat netlist to equations. docs/periodic.md gives the whole method."""
