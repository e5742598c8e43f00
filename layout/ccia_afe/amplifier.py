"""The plan of a gain stage. Its halves are mirror images about the input pairs."""

from afeflow.layout import Block, Capacitors, Mirror, Pair, Resistors, Ring, Row, Transistors

BANK = Ring(Capacitors("xfeedback_(p|n).xbank", dummies=True))


def chopper(path: str) -> Transistors:
    """A half is one input's two switches, which share its diffusion."""
    return Transistors(f"{path}.(xax|xby)", f"{path}.(xay|xbx)")


def front(path: str, follows_common_mode: bool) -> Block:
    """All that is on the virtual grounds, and the amplifier, between the two capacitor banks."""
    follower = [Mirror(centre=Pair("xfollower.(xa|xb)"))]
    following = [Transistors("xfollower.xcopy", "xfollower.xfeed", "xfollower.xsink", "xlevel")]
    handover = [
        f"xamp.xhandover.x{name}" for name in ("steer", "diode", "tail_n", "copy", "refill")
    ]
    amplifier = Block(
        Mirror(
            chopper("xrrl.xch4"),
            Capacitors("xrrl.xinject_(n|p)"),
            Transistors("xfeedback_(p|n)", "xstart_(p|n)"),
        ),
        *follower * follows_common_mode,
        Mirror(
            chopper("xdsl.xch5"),
            Capacitors("xdsl.xinject_(p|n)"),
            Transistors("xleak_(p|n)"),
            chopper("xch1.xchopper"),
        ),
        Mirror(centre=Pair("xamp.xpair.xp(p|n)")),
        Mirror(
            Transistors("xamp.xhandover.xhigh(p|n)", "xamp.xhandover.xlow(p|n)"),
            centre=Pair("xamp.xpair.xn(p|n)"),
        ),
        Mirror(Transistors("xamp.xupper_(p|n)"), centre=Pair("xamp.xsource_(p|n)")),
        Mirror(
            chopper("xamp.xch2"), Transistors("xamp.xlower_(p|n)"), centre=Pair("xamp.xsink_(p|n)")
        ),
        Row(Transistors("xamp.xtail_p", *handover), *following * follows_common_mode),
    )
    return Block(Mirror(BANK, centre=amplifier), within=path)


def output(path: str) -> Block:
    """The output stage with its common-mode loop, and the stage's own bias."""
    return Block(
        Mirror(Capacitors("xamp.xout(p|n)")),
        Mirror(
            Capacitors("xdivider_(p|n)"),
            Resistors("xdivider_(p|n)", height=100),
            Transistors("xamp.xout(p|n)"),
        ),
        Mirror(
            Transistors("xamp.xcmfb.(xcontrol|xspare)"),
            centre=Pair("xamp.xcmfb.(xsensed|xreference)"),
        ),
        Row(Transistors("xamp.xcmfb.xtail", "xamp.xcascode_bias"), Transistors("xfollow")),
        Row(Transistors("xbias"), Transistors("xinvert0", "xinvert1")),
        within=path,
    )


def _integrator() -> list[Mirror]:
    ota = "xintegrator.xota"
    return [
        Mirror(
            Capacitors("xintegrator.xmiller_(p|n)"),
            Transistors("xintegrator.xreset_(p|n)"),
            centre=Pair(f"{ota}.xin(p|n)"),
        ),
        Mirror(centre=Pair(f"{ota}.xload(p|n)")),
        Mirror(Transistors(f"{ota}.xsense(p|n)"), centre=Transistors(f"{ota}.xtail")),
    ]


def ripple_loop(path: str) -> Block:
    """Without its last chopper and capacitors, which `front` holds."""
    return Block(
        Mirror(Capacitors("xsense_(p|n)"), Transistors("xleak_(p|n)"), chopper("xch3")),
        *_integrator(),
        Row(Transistors("xintegrator.xinvert")),
        Mirror(centre=Capacitors("xreservoir")),
        within=f"{path}.xrrl",
    )


def servo_loop(path: str) -> Block:
    """Likewise. The room that is left holds the power-on timer."""
    # Strays on these 55 fF move the cutoff, so their wires stay inside a block of their own.
    resistor = Block(
        Row(Ring(Capacitors("xfirst"), Transistors("xswap.xax", "xswap.xbx"))),
        Row(Ring(Capacitors("xsecond"), Transistors("xswap.xay", "xswap.xby"))),
        within="xresistor_(p|n)",
    )
    loop = Block(
        Mirror(Transistors("xdamping_(p|n).xselect"), resistor),
        *_integrator(),
        Mirror(Capacitors("xdamping_(p|n)"), centre=Ring(Transistors("xintegrator.xinvert"))),
        within="xdsl",
    )
    timer = Row(Capacitors("xpower_on"), Capacitors("xbias"), Transistors("xpower_on"))
    return Block(timer, Mirror(centre=loop), within=path)
