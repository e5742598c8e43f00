"""The report's figures through the cache. Matplotlib loads only for one that has changed."""

from collections.abc import Callable, Mapping, Sequence

from afeflow._verify.design.plots import Plot
from afeflow._verify.results.outcome import Traces
from afeflow._verify.results.result import Result
from afeflow._verify.run.cache import Cache
from afeflow._verify.run.memo import memoised


def plot(
    settings: Plot,
    traces: Mapping[str, list[Traces]],
    limits: Mapping[str, Result],
    cache: Cache | None,
) -> bytes:
    def draw() -> bytes:
        from afeflow._verify.report.figures import plot_svg

        return plot_svg(settings, traces, limits)

    marked = [limits.get(marker.spec or "") for marker in settings.limits]
    inputs: list[str | bytes] = [settings.model_dump_json(exclude={"curves"}), repr(marked)]
    for level, corners in traces.items():
        for corner, curves in corners:
            for label, wave in curves.items():
                inputs += [repr((level, corner, label)), wave.x.tobytes(), wave.y.tobytes()]
    return _memoised(cache, draw, inputs)


def histogram(values: Sequence[float], result: Result, cache: Cache | None) -> bytes:
    def draw() -> bytes:
        from afeflow._verify.report.figures import histogram_svg

        return histogram_svg(values, result)

    return _memoised(cache, draw, [repr(values), repr(result)])


def _memoised(cache: Cache | None, draw: Callable[[], bytes], inputs: list[str | bytes]) -> bytes:
    return memoised(cache, draw, module=__name__, packages=["matplotlib"], inputs=inputs)
