"""The circuit as ngspice built it: flat, with every value worked out. And checks of it."""
