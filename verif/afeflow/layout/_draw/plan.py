"""What a plan is made of. It names devices and says what lies beside what. It holds no size.

A name is an instance's path, such as "xamp.xtail", and stands for every device below it. In
"xload(p|n)" the left half or the first of a pair gets `xloadp`, and the other `xloadn`.
"""

from dataclasses import dataclass


@dataclass(frozen=True, init=False)
class Transistors:
    """Transistors side by side, in a guard ring for each model and bulk net.

    Neighbours share a diffusion where they can. One with four or more fingers gets a ring of its
    own, and dummies.
    """

    names: tuple[str, ...]

    def __init__(self, *names: str) -> None:
        object.__setattr__(self, "names", names)


@dataclass(frozen=True)
class Pair:
    """Two equal transistors, such as "xin(p|n)", about a common centroid and between dummies.

    Their fingers run ABBA BAAB. Wide ones are folded if that fills the pattern. Two single fingers
    that are too narrow for that lie side by side.
    """

    name: str


@dataclass(frozen=True, init=False)
class Capacitors:
    """MIM capacitors. Those of one unit size that share a plate form a common-centroid array.

    With `dummies`, a ring of unused units gives every unit the same neighbours.
    """

    names: tuple[str, ...]
    dummies: bool

    def __init__(self, *names: str, dummies: bool = False) -> None:
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "dummies", dummies)


@dataclass(frozen=True, init=False)
class Resistors:
    """Poly resistors side by side, each folded into legs of at most `height` um."""

    names: tuple[str, ...]
    height: float

    def __init__(self, *names: str, height: float = 100.0) -> None:
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "height", height)


@dataclass(frozen=True, init=False)
class Ring:
    """Parts side by side, in one ring of substrate taps."""

    parts: tuple["Part", ...]

    def __init__(self, *parts: "Part") -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True, init=False)
class Row:
    """Parts from left to right, under a channel that wires them."""

    parts: tuple["Part", ...]

    def __init__(self, *parts: "Part") -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True, init=False)
class Mirror:
    """A row whose right half is the mirror image of its left. `parts` run from the outside in.

    Nets that face each other get wires of the same shape. `centre` lies on the axis. It may hold
    capacitors or a block only in the last row, for the wires between rows pass over it.
    """

    parts: tuple["Part", ...]
    centre: "Part | None"

    def __init__(self, *parts: "Part", centre: "Part | None" = None) -> None:
        object.__setattr__(self, "parts", parts)
        object.__setattr__(self, "centre", centre)


@dataclass(frozen=True, init=False)
class Block:
    """Rows from the top down, wired to each other. Its pins come out at the top.

    Names in it start from the instance `within`.
    """

    rows: tuple[Row | Mirror, ...]
    within: str

    def __init__(self, *rows: Row | Mirror, within: str = "") -> None:
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "within", within)


Part = Transistors | Pair | Capacitors | Resistors | Ring | Block
