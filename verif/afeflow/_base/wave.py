"""A sampled curve."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


class Wave:
    """Values `y`, real or complex, against a real axis `x` such as time or frequency.

    Waves combine with numbers and with each other through `+ - * / **` and `abs()`. Where the
    axes differ, the right wave is interpolated onto the part of the left axis that both cover.
    """

    __slots__ = ("x", "y")
    __array_ufunc__ = None  # so that a numpy number on the left defers to us

    def __init__(self, x: ArrayLike, y: ArrayLike) -> None:
        self.x: Array = np.asarray(x, dtype=float)
        self.y: Array = np.asarray(y, dtype=complex if np.iscomplexobj(y) else float)
        if self.x.ndim != 1 or self.x.shape != self.y.shape:
            raise ValueError(f"a wave needs as many x as y, not {self.x.shape} and {self.y.shape}")

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"Wave({len(self)} points)"

    def _combine(self, other: "Wave | complex", operation: Callable[[Any, Any], Any]) -> "Wave":
        if not isinstance(other, Wave):
            return Wave(self.x, operation(self.y, other))
        if self.x is other.x or np.array_equal(self.x, other.x):
            return Wave(self.x, operation(self.y, other.y))
        common = (self.x >= other.x.min()) & (self.x <= other.x.max())
        if not common.any():
            raise ValueError("the two waves have no part of their axes in common")
        order = np.argsort(other.x, kind="stable")
        resampled = np.interp(self.x[common], other.x[order], other.y[order])
        return Wave(self.x[common], operation(self.y[common], resampled))

    def __add__(self, other: "Wave | complex") -> "Wave":
        return self._combine(other, np.add)

    def __radd__(self, other: complex) -> "Wave":
        return Wave(self.x, np.add(other, self.y))

    def __sub__(self, other: "Wave | complex") -> "Wave":
        return self._combine(other, np.subtract)

    def __rsub__(self, other: complex) -> "Wave":
        return Wave(self.x, np.subtract(other, self.y))

    def __mul__(self, other: "Wave | complex") -> "Wave":
        return self._combine(other, np.multiply)

    def __rmul__(self, other: complex) -> "Wave":
        return Wave(self.x, np.multiply(other, self.y))

    def __truediv__(self, other: "Wave | complex") -> "Wave":
        return self._combine(other, np.divide)

    def __rtruediv__(self, other: complex) -> "Wave":
        return Wave(self.x, np.divide(other, self.y))

    def __pow__(self, other: "Wave | complex") -> "Wave":
        return self._combine(other, np.power)

    def __rpow__(self, other: complex) -> "Wave":
        return Wave(self.x, np.power(other, self.y))

    def __neg__(self) -> "Wave":
        return Wave(self.x, -self.y)

    def __abs__(self) -> "Wave":
        return Wave(self.x, np.abs(self.y))
