"""Run plans: simulate each distinct job once, then measure, judge and collect."""

import contextlib
from collections.abc import Sequence

from afeflow._verify.plan.plan import Plan
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.result import Result
from afeflow._verify.run.collector import Collector
from afeflow._verify.run.executors import Executor, LocalExecutor, core_count
from afeflow._verify.run.labels.expressions import check_calls
from afeflow._verify.run.listener import Listener
from afeflow._verify.run.options import Options
from afeflow._verify.run.scheduler import Scheduler


def run(
    plans: Sequence[Plan],
    options: Options,
    listener: Listener | None = None,
    earlier: Sequence[Result] = (),
) -> Outcome:
    """Return every planned result, and then the `earlier` ones.

    A simulation that fails spoils only the specs that read it.
    """
    for plan in plans:
        check_calls(plan)
    listener = listener or Listener()
    with contextlib.closing(_executor(options)) as executor:
        listener.start(sum(plan.rows for plan in plans) + len(earlier))
        try:
            for result in earlier:
                listener.measured(result)
            collector = Collector(plans, listener, options.strict)
            scheduler = Scheduler(plans, options, executor, listener, collector)
            if any(plan.selection.is_linear for plan in plans):
                from afeflow._verify.run.linear.run import LinearRun

                LinearRun(scheduler, collector, listener).run(plans)
            else:
                scheduler.run((case for plan in plans for case in plan.cases()), collector.add)
            scheduler.explain()
            outcome = collector.finish()
            outcome.results += earlier
            return outcome
        finally:
            listener.stop()


def _executor(options: Options) -> Executor:
    if options.scheduler:
        from afeflow._verify.run.dask_executor import DaskExecutor

        return DaskExecutor(options.scheduler, options.timeout)
    return LocalExecutor(options.jobs or core_count(), options.timeout)
