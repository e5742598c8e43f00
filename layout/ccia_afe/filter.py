"""The plan of the low-pass filter. Its two paths are mirror images."""

from afeflow.layout import Block, Capacitors, Mirror, Pair, Resistors, Row, Transistors


def _buffer(path: str) -> Block:
    return Block(
        Mirror(Transistors("xcascode_(p|n)"), centre=Pair("xpair_(p|n)")),
        Mirror(centre=Pair("xsource_(p|n)")),
        Mirror(centre=Pair("xmirror_(p|n)")),
        Row(Transistors("xtail"), Transistors("xoutput")),
        Row(Transistors("xload"), Capacitors()),
        within=path,
    )


def _section(path: str) -> Block:
    resistors = Block(Mirror(Transistors("xr(1|2)")), Mirror(Resistors("xr(1|2)", height=300)))
    rest = Block(
        Row(Capacitors("xfeedback"), Capacitors("xground")), Mirror(centre=_buffer("xbuffer"))
    )
    return Block(Row(resistors, rest), within=f"xafe.xfilter.{path}")


_DRIVER = Block(
    Row(Resistors("xisolate_(p|n)")), Mirror(centre=_buffer("xdriver_(p|n)")), within="xafe.xfilter"
)
PATHS = Mirror(_section("xfirst_(p|n)"), _section("xsecond_(p|n)"), _DRIVER)
CONTROL = Row(
    Transistors(
        *(
            f"xafe.xfilter.x{name}"
            for name in ("invert0", "invert1", "invert2", "invert3", "cascode")
        )
    )
)
