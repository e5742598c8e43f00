"""ngspice through its shared library. Use it in a worker process only."""
