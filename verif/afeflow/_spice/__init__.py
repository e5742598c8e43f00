"""SPICE: netlists as written, process kits, and ngspice itself."""
