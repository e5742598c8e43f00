from afeflow import cosim

# With no DC path, ngspice finds the operating point by a transient, which calls back too.
# The plain run after it must not find that callback still set.
FLOATING = "rfloat a b 1k\ncfloat b 0 1n"


def probed(bench):
    settings = {
        "sources": "probe.v",
        "top": "probe",
        "test": "sequences.py:drive",
        "drive": {"out": "in"},
        "stimuli": "played",
        "probes": "rc",
    }
    data = cosim.run(bench, settings, extra=FLOATING, arguments={"level": 1})
    assert bench.run(extra=FLOATING).v("sine").x[-1] > 9.99e-6
    return {"volts": float(data["probed"].y[0])}
