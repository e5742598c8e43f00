"""The analog core: a row for each gain stage, one for the filter and one for the ADC."""

import gdstk

from afeflow.layout import (
    Block,
    Capacitors,
    Mirror,
    Process,
    Resistors,
    Ring,
    Row,
    Subcircuit,
    Transistors,
    draw,
)

from . import adc, filter
from .amplifier import front, output, ripple_loop, servo_loop

FIRST, SECOND = "xafe.xstage1.xcore", "xafe.xstage2"

BIAS = Block(
    Row(Resistors(height=130)),
    Row(Transistors("xcore", "xcopy", "xdiode")),
    Row(Transistors("xstart")),
    Row(Capacitors("xcore.xhold"), Capacitors("xcore.xcompensate")),
    Row(Capacitors("xhold_cm"), Capacitors("xhold_n")),
    within="xafe.xbias",
)
CLOCK: list[Row | Mirror] = [
    Mirror(Transistors("xafe.xclock.xphase(1|2)")),
    Row(Transistors("xafe.xclock.xinvert")),
]
# Whatever switches lies at the far end from the inputs.
SWITCHING = Ring(Block(*CLOCK, filter.CONTROL, Mirror(centre=adc.LOGIC)))

PLAN = Block(
    Row(
        BIAS,
        servo_loop(FIRST),
        ripple_loop(FIRST),
        output(FIRST),
        Ring(front(FIRST, follows_common_mode=True)),
    ),
    Row(
        SWITCHING,
        servo_loop(SECOND),
        ripple_loop(SECOND),
        output(SECOND),
        Ring(front(SECOND, follows_common_mode=False)),
    ),
    filter.PATHS,
    adc.CONVERTER,
)


def draw_core(subcircuit: Subcircuit, process: Process) -> gdstk.Cell:
    return draw(
        PLAN,
        subcircuit,
        process,
        supplies=["vdd", "vref"],
        shielded=[
            "in[pn]",
            "*.x[pn]",
            "*.xstage?.sum?",
            "*.xcore.sumn",
            "xafe.sum2",
            "*.xrrl.sum?",
            "xadc.top?",
        ],
        clocks=[
            "clk",
            "*.phi?",
            "*.phi?_b",
            "sample",
            "compare",
            "xadc.clamp*",
            "xadc.track",
            "xadc.hold",
        ],
        fill=True,
    )
