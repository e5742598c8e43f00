"""KLayout: its geometry engine, netlist extractor and comparer, and the program itself.

Lengths that cross this package's boundary are in micrometres.
"""
