"""For each claim of a row's label, pairs of netlists that should give different circuits."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from afeflow._base.errors import InputError, suggest
from afeflow._base.fields import FunctionRef
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.circuit.changes import unlike
from afeflow._spice.netlist.cards import nodes_in
from afeflow._spice.netlist.draws import Sample, at_mean, has_draws
from afeflow._spice.netlist.netlist import Netlist
from afeflow._verify.design.model import Simulation
from afeflow._verify.plan.checks import Check, Drawing, signals_read
from afeflow._verify.plan.decks import Corner
from afeflow._verify.plan.plan import Plan
from afeflow._verify.simulate.examine import Examination, Variant

# A trial is named by its kind, or by its kind, a space and a parameter.
CORNER, PARAM, TOLERANCE = "corner", "param", "tolerance"
PROCESS, REPLACE, SAMPLES, MISMATCH = "process", "replace", "samples", "mismatch"

_VALUES_TRIED = 4
_COIN_TOSSES = 20

Pairs = list[tuple[Variant, Variant]]


@dataclass(frozen=True, eq=False)
class Subject:
    """One simulation at one level, with the checks and plots that read it."""

    plan: Plan
    level: str
    name: str
    simulation: Simulation
    readers: tuple[Check | Drawing, ...] = ()

    @property
    def is_sampled(self) -> bool:
        checks = (each for each in self.readers if isinstance(each, Check))
        return any(self.plan.is_monte_carlo or self.plan.pool_size(check) for check in checks)

    @cached_property
    def netlist(self) -> Netlist:
        return self._at(self.plan.corners.first)

    @cached_property
    def written(self) -> Netlist:
        """The bench's own file."""
        return self.plan.decks.bench(self.simulation.bench, self.level)

    @cached_property
    def scripted(self) -> set[str]:
        """The words of its Python and its co-simulation's settings, which can read a parameter."""
        simulation, cosim = self.simulation, self.simulation.cosim
        functions = [simulation.python, cosim.test if cosim else None]
        words = self._words(each for each in functions if each)
        return words | set(
            re.findall(r"\w+", repr(cosim.model_dump(warnings=False)).lower()) if cosim else ()
        )

    @cached_property
    def measured(self) -> set[str]:
        """The words of the measures and curves that read it."""
        signals = [
            s
            for r in self.readers
            for by, s in signals_read(r)
            if by is self.simulation or by == self.simulation
        ]
        measures = (each.spec.measure for each in self.readers if isinstance(each, Check))
        named = {
            word for signal in signals for word in (*nodes_in(signal), signal.rpartition(".")[2])
        }
        return named | self._words(each for each in measures if isinstance(each, FunctionRef))

    def _words(self, functions: Iterable[FunctionRef]) -> set[str]:
        files = (self.plan.bundle(function.file).contents.values() for function in functions)
        text = b" ".join(content for contents in files for content in contents)
        return set(re.findall(r"\w+", text.decode(errors="replace").lower()))

    def _at(self, corner: Corner, sample: int | None = None, with_mismatch: bool = True) -> Netlist:
        draws = None if sample is None else Sample(self.plan.selection.seed, sample)
        params = self.plan.params(self.simulation)
        return self.plan.decks.build(
            self.simulation.bench, self.level, corner, params, draws, with_mismatch=with_mismatch
        )

    def examination(self, only: str | None = None) -> Examination:
        """With `only`, make that one trial and check nothing."""
        periodic, cosim = self.simulation.periodic, self.simulation.cosim
        read, driven = [*self.measured, *self.scripted], []
        if periodic:
            read += nodes_in(" ".join(request.signals for _, request in periodic.requests()))
        if cosim:
            read += [*cosim.nodes(cosim.sense.values()), *cosim.probes]
            driven += [*cosim.nodes(cosim.drive.values()), *cosim.stimuli]
        names = [only] if only else self.trial_names
        trials = {name: pairs for name in names if (pairs := self.pairs(name))}
        # Python adds to its bench, which is checked when it runs.
        checked = [] if only or self.simulation.python else [{}, *self._branches()]
        analyses = ["noise"] * periodic.noise if periodic else None
        return Examination(self.netlist, trials, checked, analyses, sorted(read), driven)

    def among_draws(self, trials: Iterable[str]) -> Examination | None:
        """Make these trials on a sample, as a parameter may set only a spread."""
        pairs = {name: found for name in trials if " " in name and (found := self.pairs(name))}
        if not pairs or not has_draws(self._undrawn.items):
            return None
        return Examination(self._first_sample, pairs)

    def _branches(self) -> list[Variant]:
        """With .if, other corners can have other connections."""
        if not any(".if" in item.text.lower() for item in self.netlist.items):
            return []
        variables = self.netlist.params.keys() & self.plan.corners.variables
        free = sorted(variables - self.plan.params(self.simulation).keys())
        return [{name: value} for name in free for value in self.other_values(name)]

    @property
    def trial_names(self) -> list[str]:
        plan, own = self.plan, self.plan.params(self.simulation)
        variables = [name for name in plan.corners.variables if name not in (*own, "temp")]
        names = [PROCESS if name == PROCESS else f"{CORNER} {name}" for name in variables]
        names += [f"{PARAM} {name}" for name in own if name != "temp"]
        names += [REPLACE] * bool(plan.design.level(self.level).replace)
        if self.is_sampled:
            random = [
                n
                for c in self.written.cards
                if c.keyword == ".param" and has_draws([c])
                for n, value in Netlist(items=(c,)).params.items()
                if has_draws([c.rewritten(f".param {n}={value}")])
            ]
            spread = [*(name.lower() for name in plan.design.tolerances), *random]
            names += [SAMPLES, MISMATCH, *(f"{TOLERANCE} {name}" for name in spread)]
        return names

    def other_values(self, variable: str) -> list[float | str]:
        first = self.plan.corners.first.get(variable)
        return [v for v in self.plan.corners.values(variable, _VALUES_TRIED) if v != first]

    def pairs(self, trial: str) -> Pairs:
        """Return none where the trial does not apply, or has no chance."""
        kind, _, name = trial.partition(" ")
        if not name:
            return {
                PROCESS: self._process,
                REPLACE: self._replace,
                SAMPLES: self._samples,
                MISMATCH: self._mismatch,
            }[kind]()
        if name not in self.netlist.params:
            return []
        own = self.plan.params(self.simulation)
        # Another variable may switch this one on, so the far end of the set is tried too.
        far = {
            k: v
            for k, v in self.plan.corners.last.items()
            if k in self.netlist.params and k not in own
        }
        near = {k: self.plan.corners.first.get(k) for k in far}
        bases = (
            [{}]
            if {**far, name: 0} == {**near, name: 0}
            else [{}, {k: v for k, v in far.items() if k != name}]
        )
        written = self.netlist.params[name]
        number = parse_spice_number(written)
        guesses: list[float | str] = [*(unlike(number) if number is not None else [0.5, 1.5, 0])]
        real = self.other_values(name) if kind == CORNER else []
        return [
            (base, {**base, name: value})
            for values in (real, guesses)
            for base in bases
            for value in values
        ]

    def has_only_guesses_at(self, trial: str, index: int) -> bool:
        """Tell whether a pair is beyond those of the variable's own values."""
        name = trial.partition(" ")[2]
        variant = self.pairs(trial)[index][1]
        real = self.other_values(name)
        return bool(real) and not isinstance(variant, Netlist) and variant[name] not in real

    def _process(self) -> Pairs:
        pdk, corners = self.plan.design.level(self.level).pdk, self.plan.corners
        if not pdk:
            return []
        others = self.other_values(PROCESS)
        is_default = corners.first.get(PROCESS, "") == next(iter(pdk.corners))
        if not others and not is_default:
            others = [name for name in pdk.corners if name != corners.first.get(PROCESS)]
        return [({}, self._at({**corners.first, PROCESS: other})) for other in others]

    def _replace(self) -> Pairs:
        decks, corner = self.plan.decks, self.plan.corners.first
        both = (
            decks.with_level(self.written, self.level, corner, with_replace=each)
            for each in (True, False)
        )
        first, second = map(at_mean, both)
        return [(first, second)]

    @cached_property
    def _first_sample(self) -> Netlist:
        return self._at(self.plan.corners.first, 0)

    def _samples(self) -> Pairs:
        first, last = self.plan.corners.first, self.plan.corners.last
        text = self._undrawn.text().lower()
        # limit() has only two outcomes, so two samples can be alike by chance.
        is_coarse = "limit" in text and not re.search("gauss|unif", text)
        others = range(1, _COIN_TOSSES if is_coarse else 2)
        pairs: Pairs = [(self._first_sample, self._at(first, index)) for index in others]
        # A corner variable may switch the draws on.
        if any(
            first.get(name) != value for name, value in last.items() if name in self.netlist.params
        ):
            pairs.append((self._at(last, 0), self._at(last, 1)))
        return pairs

    @cached_property
    def _undrawn(self) -> Netlist:
        return self.plan.decks.undrawn(self.simulation.bench, self.level, self.plan.corners.first)

    def _mismatch(self) -> Pairs:
        pdk = self.plan.design.level(self.level).pdk
        if not pdk or not (pdk.monte_carlo or pdk.mismatch_suffix):
            return []
        for name in pdk.monte_carlo:
            if name.lower() not in self.netlist.params:
                raise InputError(
                    f"{self.plan.design.place('pdk', 'monte_carlo', name)}: the PDK has no .param "
                    f"{name}, so its mismatch would stay off. {suggest(name, pdk.models().params)}"
                )
        kit = pdk.models(mismatch=True).subcircuits
        used = [each for name, each in self._undrawn.subcircuits.items() if name in kit]
        if not has_draws(used):
            return []
        off = self._at(self.plan.corners.first, 0, with_mismatch=False)
        return [(self._first_sample, off)] if off != self._first_sample else []
