"""A sampled curve."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Scale = Literal["", "magnitude", "dB", "degrees"]

_DEEPEST_FORMULA = 24  # a sum made in a loop must not keep every term alive


class Formula(NamedTuple):
    """How a wave was made, where that bends it between its points, as a product does."""

    operation: Callable[..., Any]
    operands: tuple["Wave | complex", ...]
    depth: int


class Traits(NamedTuple):
    """What arithmetic knows of a wave beyond its points. A stored wave has none of it."""

    scale: Scale = ""
    formula: Formula | None = None
    is_logarithmic: bool | None = None  # None: judge by the points
    is_samples: bool = False
    # By end, the low one first: whether a window set it, and how far an operand went beyond it.
    chosen: tuple[bool, ...] = (False, False)
    dropped: tuple[float | None, ...] = (None, None)
    # The axis of an evenly stepped operand, which may have been meant as samples.
    record: Array | None = None


_NO_TRAITS = Traits()


class Wave:
    """Values `y`, real or complex, against a real axis `x` such as time or frequency.

    Waves combine with numbers and with each other through `+ - * / **` and `abs()`. Where the
    axes differ, the result has the points of both, over the part that both cover.
    """

    __slots__ = ("_traits", "x", "y")
    __array_ufunc__ = None  # so that a numpy number on the left defers to us

    def __init__(self, x: ArrayLike, y: ArrayLike) -> None:
        if np.iscomplexobj(x) and np.imag(x).any():
            raise ValueError("a wave's axis must be real")
        self.x: Array = np.asarray(np.real(x), dtype=float)
        self.y: Array = np.asarray(y, dtype=complex if np.iscomplexobj(y) else float)
        self._traits = _NO_TRAITS
        if self.x.ndim != 1 or self.x.shape != self.y.shape:
            raise ValueError(f"a wave needs as many x as y, not {self.x.shape} and {self.y.shape}")

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"Wave({len(self)} points)"

    def __reduce__(self) -> tuple[Any, ...]:
        # The cache keeps only the points, and a fresh result must equal a cached one.
        return Wave, (self.x, self.y)

    def __add__(self, other: "Wave | complex") -> "Wave":
        return _combine(np.add, self, other)

    def __radd__(self, other: complex) -> "Wave":
        return _combine(np.add, other, self)

    def __sub__(self, other: "Wave | complex") -> "Wave":
        return _combine(np.subtract, self, other)

    def __rsub__(self, other: complex) -> "Wave":
        return _combine(np.subtract, other, self)

    def __mul__(self, other: "Wave | complex") -> "Wave":
        return _combine(np.multiply, self, other)

    def __rmul__(self, other: complex) -> "Wave":
        return _combine(np.multiply, other, self)

    def __truediv__(self, other: "Wave | complex") -> "Wave":
        return _combine(np.divide, self, other)

    def __rtruediv__(self, other: complex) -> "Wave":
        return _combine(np.divide, other, self)

    def __pow__(self, other: "Wave | complex") -> "Wave":
        return _combine(np.power, self, other)

    def __rpow__(self, other: complex) -> "Wave":
        return _combine(np.power, other, self)

    def __neg__(self) -> "Wave":
        return _combine(np.subtract, 0.0, self)

    def __abs__(self) -> "Wave":
        is_magnitude = np.iscomplexobj(self.y) or self._traits.scale == "magnitude"
        scale: Scale = "magnitude" if is_magnitude else ""
        return derived(self, self.x, np.abs(self.y), scale=scale, formula=_formula(np.abs, self))


def derived(source: Wave, x: Array, y: Array, **changes: Any) -> Wave:
    """Return a wave that keeps the traits of `source`, but for these changes."""
    wave = Wave(x, y)
    wave._traits = source._traits._replace(**changes)
    return wave


def ascending(wave: Wave) -> Wave:
    """Return the wave with a rising axis, or raise if it has no one value at each place."""
    if not len(wave) or not np.isfinite(wave.x).all():
        raise ValueError("the wave is empty, or its axis is not finite")
    steps = np.diff(wave.x)
    if len(wave) == 1 or (steps.min() >= 0 and steps.max() > 0):
        return wave
    if steps.max() <= 0 and steps.min() < 0:
        return derived(wave, wave.x[::-1], wave.y[::-1])
    raise ValueError(
        "the wave's axis turns back on itself, as in a nested sweep. Pick one with sweep_slice()."
    )


def is_logarithmic(wave: Wave) -> bool:
    """Tell whether the points are spaced more evenly in log x than in x."""
    if wave._traits.is_logarithmic is not None:
        return wave._traits.is_logarithmic
    if len(wave) < 3 or wave.x.min() <= 0:
        return False
    linear, logarithmic = np.abs(np.diff(wave.x)), np.abs(np.diff(np.log(wave.x)))
    return bool(logarithmic.std() * linear.mean() < 0.5 * linear.std() * logarithmic.mean())


def is_even(x: Array) -> bool:
    steps = np.diff(x)
    return len(steps) > 1 and bool(np.ptp(steps) <= 1e-3 * abs(steps.mean()))


def interpolated(wave: Wave, x: ArrayLike) -> Array:
    """Return the values of an ascending wave at `x`.

    A logarithmic sweep is straight as a Bode plot draws it: in log x, and its magnitude in dB.
    """
    is_log, is_complex = is_logarithmic(wave), np.iscomplexobj(wave.y)
    where, points = (np.log(x), np.log(wave.x)) if is_log else (np.asarray(x), wave.x)
    size = np.abs(wave.y) if is_complex else wave.y
    if is_log and (is_complex or wave._traits.scale == "magnitude") and size.min() > 0:
        values = np.exp(np.interp(where, points, np.log(size)))
    else:
        values = np.interp(where, points, size)
    if is_complex:
        values = values * np.exp(1j * np.interp(where, points, np.unwrap(np.angle(wave.y))))
    # A point of the wave's own keeps its last digit.
    own = np.minimum(np.searchsorted(wave.x, x, "right"), len(wave)) - 1
    return np.where(wave.x[own] == x, wave.y[own], values)


def _combine(operation: np.ufunc, left: Wave | complex, right: Wave | complex) -> Wave:
    if isinstance(left, Wave) and isinstance(right, Wave):
        x, values, traits = _aligned(left, right)
    else:
        alone = left if isinstance(left, Wave) else right
        assert isinstance(alone, Wave)
        x, traits = alone.x, alone._traits
        values = [each.y if isinstance(each, Wave) else each for each in (left, right)]
    wave = Wave(x, operation(*values))
    wave._traits = traits._replace(
        scale=_scale(operation, left, right), formula=_formula(operation, left, right)
    )
    return wave


def _scale(operation: np.ufunc, *operands: Wave | complex) -> Scale:
    scales = {each._traits.scale for each in operands if isinstance(each, Wave)}
    if operation in (np.add, np.subtract):
        if "dB" in scales and any(_is_linear_gain(each) for each in operands):
            raise ValueError("one wave is in dB and the other is not: take db() of both")
        return "dB" if "dB" in scales else "degrees" if "degrees" in scales else ""
    is_positive = all(
        isinstance(n, Wave) or (np.isrealobj(n) and np.all(np.real(n) > 0)) for n in operands
    )
    return "magnitude" if scales == {"magnitude"} and is_positive else ""


def _is_linear_gain(value: Wave | complex) -> bool:
    return isinstance(value, Wave) and np.iscomplexobj(value.y) and bool(value.y.imag.any())


def _formula(operation: np.ufunc, *operands: Wave | complex) -> Formula | None:
    waves = [each for each in operands if isinstance(each, Wave)]
    last = operands[-1]
    if any(np.iscomplexobj(wave.y) or wave._traits.scale for wave in waves):
        return None
    if any(np.ndim(each) for each in operands if not isinstance(each, Wave)):
        return None
    # A quotient can have a pole between the points, so it is taken as straight.
    if operation in (np.divide, np.power) and isinstance(last, Wave):
        return None
    if operation is np.power and last not in (2, 3, 4):
        return None
    bends = operation in (np.abs, np.power) or (operation is np.multiply and len(waves) == 2)
    depth = max(wave._traits.formula.depth if wave._traits.formula else 0 for wave in waves)
    is_kept = (bends or depth) and depth < _DEEPEST_FORMULA
    return Formula(operation, operands, depth + 1) if is_kept else None


def _aligned(left: Wave, right: Wave) -> tuple[Array, list[Any], Traits]:
    """Return one axis for two waves, the values of each on it, and its traits."""
    if left.x is right.x or np.array_equal(left.x, right.x):
        a, b = left._traits, right._traits
        traits = a._replace(
            is_samples=a.is_samples or b.is_samples,
            chosen=tuple(p or q for p, q in zip(a.chosen, b.chosen, strict=True)),
            dropped=tuple(q if p is None else p for p, q in zip(a.dropped, b.dropped, strict=True)),
            record=b.record if a.record is None else a.record,
        )
        return left.x, [left.y, right.y], traits
    waves = ascending(left), ascending(right)
    is_log = any(map(is_logarithmic, waves)) and min(wave.x[0] for wave in waves) > 0
    points = np.union1d(waves[0].x, waves[1].x)
    # Points that differ by rounding are one point, or the slope between them would be noise.
    slack = 1e-9 * points[1:] if is_log else 1e-13 * np.abs(points).max()
    points = points[np.r_[True, np.diff(points) > slack]]
    places = [np.searchsorted(points, wave.x, "right") - 1 for wave in waves]
    counts = [np.bincount(each, minlength=len(points)) for each in places]
    sampled = [n for n, wave in zip(counts, waves, strict=True) if wave._traits.is_samples]
    repeats = np.max(sampled or counts, axis=0)  # above 1 where a wave jumps
    repeats[: max(each[0] for each in places)] = 0
    repeats[min(each[-1] for each in places) + 1 :] = 0
    if not repeats.any():
        raise ValueError("the two waves have no part of their axes in common")
    place = np.repeat(np.arange(len(points)), repeats)
    turn = np.arange(len(place)) - np.searchsorted(place, place)
    x, values = points[place], []
    for wave, own, count in zip(waves, places, counts, strict=True):
        index = np.searchsorted(own, place) + np.minimum(turn, count[place] - 1)
        values.append(np.where(count[place] > 0, wave.y[index], interpolated(wave, x)))
    way = -1 if left.x[0] > left.x[-1] and right.x[0] > right.x[-1] else 1
    return x[::way], [each[::way] for each in values], _joint_traits(*waves, is_log)


def _joint_traits(first: Wave, second: Wave, is_log: bool) -> Traits:
    chosen, dropped = zip(*(_joint_end(first, second, end) for end in (0, -1)), strict=True)
    sparse = max(first, second, key=lambda wave: np.ptp(wave.x) / len(wave))
    return Traits(
        is_logarithmic=is_log,
        is_samples=first._traits.is_samples or second._traits.is_samples,
        chosen=chosen,
        dropped=dropped,
        record=sparse.x if is_even(sparse.x) else sparse._traits.record,
    )


def _joint_end(first: Wave, second: Wave, end: int) -> tuple[bool, float | None]:
    """Return whether this end of the common part was chosen, and how far a dropped part goes."""
    inward = -1 if end else 1
    long, short = sorted((first, second), key=lambda wave: inward * wave.x[end])
    if short._traits.chosen[end]:
        return True, None
    axes = [np.log(w.x) if is_logarithmic(long) and short.x[0] > 0 else w.x for w in (long, short)]
    gap = abs(axes[0][end] - axes[1][end])
    # A derivative, or a sweep with other steps, ends within a step of the other wave.
    step = max(np.abs(np.diff(x[::inward][:2])).sum() for x in axes)
    is_slight = gap <= min(step, 0.02 * np.ptp(axes[0])) and (
        is_logarithmic(long) or np.count_nonzero(inward * (short.x[end] - long.x) > 0) <= 1
    )
    # A record starts and ends a few samples inside its simulation, where nothing new happens.
    if not is_slight and gap <= 0.005 * np.ptp(axes[0]) and is_even(short.x):
        is_kept, level = inward * (long.x - short.x[end]) >= 0, long.y.real
        is_slight = is_kept.any() and np.ptp(level) == np.ptp(level[is_kept])
    if not is_slight and not (short._traits.is_samples and not long._traits.is_samples):
        return False, float(long.x[end])
    reaches = [wave._traits.dropped[end] for wave in (short, long)]
    return long._traits.chosen[end], next((x for x in reaches if x is not None), None)
