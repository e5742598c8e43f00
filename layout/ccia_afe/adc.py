"""The plan of the ADC: the comparator between the two sides of the DAC."""

from afeflow.layout import Block, Capacitors, Mirror, Pair, Ring, Row, Transistors

_BITS = [
    ["b11"],
    ["b10"],
    ["b9"],
    ["b8", "b7"],
    ["b6", "b5"],
    ["b4", "term"],
    ["b3", "b2", "b1", "b0"],
]

_SWITCHES = Ring(
    Block(
        *(Row(*(Transistors(f"x{bit}") for bit in row)) for row in _BITS), within="xadc.xdac(p|n)"
    )
)
_ARRAY = Ring(Capacitors("xadc.xdac(p|n).xarray", dummies=True))

_COMPARATOR = Block(
    Mirror(Capacitors("xload(n|p)"), centre=Pair("xin(p|n)")),
    Mirror(
        Capacitors("xbridle_(n|p)"),
        Transistors("xlatch_n(n|p)", "xlatch_p(n|p)", "xreset_d(n|p)", "xreset_o(n|p)"),
    ),
    Mirror(Transistors("(xbuffer|xbalance)"), centre=Transistors("xtail")),
    within="xcomparator",
)
_CLAMPS = Mirror(Transistors(*(f"xdac(p|n).xclamp_{name}" for name in ("top", "sub_n", "sub_p"))))
_MIDDLE = Ring(Block(_CLAMPS, Row(Transistors("xvcm")), Mirror(centre=_COMPARATOR), within="xadc"))

CONVERTER = Mirror(_SWITCHES, _ARRAY, centre=_MIDDLE)
LOGIC = Block(
    Row(Transistors(*(f"xinvert{bit}" for bit in range(12)))),
    Row(Transistors("xtiming")),
    within="xadc",
)
