"""Every warning's code, with its cause and its cure. `make docs` makes a page of this.

Design files name these codes, so none is ever renamed or removed.
"""

_LABELS = {
    "label-misses-bench": (
        "A corner variable, process, tolerance or `replace` does not change this bench's circuit, "
        "though its rows carry that label.",
        "Use the parameter in the bench. If the bench has nothing to do with it, give the spec "
        "`corners` or `levels`, or waive this.",
    ),
    "label-undone": (
        "`alter`, `altermod` or a `.dc` sweep sets a value that the corner or sample sets.",
        "Remove the command, or work its value out from the parameter with `.csparam`.",
    ),
    "nothing-varies": (
        "Two Monte Carlo samples of this bench are the same circuit, so its yield means nothing.",
        "Give it tolerances or mismatch, or give the spec `mc: false`.",
    ),
    "dead-draw": (
        "`gauss()` and `unif()` are relative to their mean, and this one's is 0.",
        "Write `agauss()` or `aunif()`.",
    ),
    "replaces-nothing": (
        "A subcircuit under a level's `replace` has a name that nothing defines or calls.",
        "Give it the name of the subcircuit that it stands for.",
    ),
}

_CIRCUIT = {
    "unpowered": (
        "A net holds supply pins and no source.",
        "Look for a slip in its name. A `.global` may be missing.",
    ),
    "loose-end": (
        "A node of the bench has one pin on it, and nothing reads it.",
        "Look for a slip in its name.",
    ),
    "floating-input": (
        "A net holds only gates and control inputs.",
        "Drive it or tie it.",
    ),
    "grounded-pin": (
        "A pin named `gnd` is ground to ngspice, so no current flows in the 0 V source on it.",
        "Rename the pin, or set `ngspice: {no_auto_gnd: true}`.",
    ),
    "unknown-parameter": (
        "An instance sets a parameter that its subcircuit lacks.",
        "Mend the name, or remove it.",
    ),
    "lost-multiplier": (
        "An instance has `m`, and something in it is not multiplied.",
        "Place the instance that many times, or use `m` in the subcircuit that declares it.",
    ),
    "noiseless-resistor": (
        "A resistor's value reads a voltage, a current or `temper`. ngspice makes it a source, "
        "which has no noise.",
        "Use `tc1` and `tc2`, or add `noisy=1`. `noisy=0` says that it is meant.",
    ),
    "noise-temperature": (
        "A device has `temp=`. ngspice 43 and later add `tnom` to that for its thermal noise.",
        "Use `dtemp=`, the rise above the circuit's temperature.",
    ),
    "ic-without-uic": (
        "A capacitor or an inductor has `ic=`, which counts only in a transient with `uic`.",
        "Add `uic`, or use an `.ic` card.",
    ),
    "spiceinit": (
        "The `.spiceinit` beside the bench holds a command that afeflow does not follow.",
        "Move it into the bench's `.control` block.",
    ),
}

_SIMULATORS = {
    "ngspice": ("ngspice warned, in the words shown.", "Mend what it names."),
    "model-parameter": (
        "ngspice ignored a parameter of a `.model`, which then has its default.",
        "Mend the name. A model for another simulator may need `ngspice: {ngbehavior: ltpsa}`.",
    ),
    "unsettled-start": (
        "A transient's operating point did not converge, so it starts from a guess.",
        "Give every node a DC path, add a `.nodeset`, or start it with `uic`.",
    ),
    "events-stepped-over": (
        "The time steps pass over the edges of a pulse source, or over events into `real_to_v`.",
        "Give `.tran` a shorter largest step.",
    ),
    "unseeded-noise": (
        "The seed fixes `trnoise` only on Linux.",
        "Expect another value on each run, or run on Linux.",
    ),
    "periodic-accuracy": (
        "The periodic solver's estimate of its own error is over its target.",
        "Compare the figure with your margin. Slower edges and fewer decades of frequency help.",
    ),
    "neutral-mode": (
        "A node neither settles nor grows from period to period, so its level is arbitrary.",
        "Give it a path that sets its level.",
    ),
    "on-harmonic": (
        "Noise was asked for on a harmonic of the clock, where folded 1/f noise is infinite.",
        "Move that frequency a little.",
    ),
    "probe-on-carrier": (
        "A loop's probe sits where the signal is chopped, so part of the loop's gain is beside the "
        "clock.",
        "Move the probe to where the signal is at baseband, such as an integrator's output.",
    ),
    "margins-mislead": (
        "A loop's margins are negative, and yet every mode of the circuit decays.",
        "Sweep wider, or probe a wire that every loop round the amplifier passes through.",
    ),
    "icarus": (
        "Icarus Verilog warned of a port, a net or a memory file, or the design called `$warning`.",
        "Mend the line that it names.",
    ),
}

_MEASURES = {
    "coarse-grid": (
        "The points are too far apart for the peak, crossing or integral that is measured.",
        "Simulate more points there. For a record with no values between them, use `samples()`.",
    ),
    "partial-overlap": (
        "Two waves were combined, and the measure left out a part that only one of them covers.",
        "Simulate both over the same range, or name the range with `window()`.",
    ),
    "sweep-start": (
        "A measure takes its reference from the start of a sweep, where the response is not plain.",
        "Start the sweep lower, or give the reference frequency.",
    ),
    "reverse-sweep": (
        "Crossings were counted in the order of a falling sweep. The other order gives another.",
        "Take a `window()`, whose axis always rises.",
    ),
    "wrapped-phase": (
        "A value or crossing was read where a phase wraps round.",
        "Take `phase()` of the complex wave. It is unwrapped, and in degrees.",
    ),
    "ambiguous-edge": (
        "The edges of two waves pair up in more than one way, or periods differ in length.",
        "Take a `window()` round the edges that are meant, or give `nth`.",
    ),
    "small-swing": (
        "A converter's record spans under 1 % of the full scale, as if their units differed.",
        "Give both in codes or both in volts, and drive the converter over its range.",
    ),
    "non-monotonic": (
        "A converter's codes step back along a ramp. INL and DNL from counted codes hide that.",
        "Look at the codes against the input.",
    ),
}

_SPECS = {
    "unit": (
        "The expression looks to be in another unit than its spec.",
        "Convert it: `100 * a / b` for %, `db()` for dB.",
    ),
    "reads-no-result": (
        "The expression reads `.param` values alone, so the simulation cannot make it fail.",
        "Read a node or a measurement. Write `param.NAME` if the parameter is meant.",
    ),
    "now-passes": (
        "A spec with `expected_fail` passed at every point of the run.",
        "Remove `expected_fail`, or move it under `when` for the runs that miss.",
    ),
    "unbounded-shortfall": (
        "A spec misses by over ten times its limit or 20 dB, and `expected_fail` has no bound.",
        "Find the cause, then write `expected_fail: {reason: ..., max: ...}`.",
    ),
    "user": (
        "A Python simulation returned `Data` with a warning of its own.",
        "See that function.",
    ),
}

GROUPS: dict[str, dict[str, tuple[str, str]]] = {
    "A row's label": _LABELS,
    "The circuit": _CIRCUIT,
    "The simulators": _SIMULATORS,
    "Measures": _MEASURES,
    "Specs": _SPECS,
}
CODES = {code: entry for group in GROUPS.values() for code, entry in group.items()}
