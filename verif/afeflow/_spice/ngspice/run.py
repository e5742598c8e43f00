"""One run of a deck: follow its steps, and keep only the results that can be trusted."""

import re
from collections.abc import Callable
from dataclasses import replace

from afeflow._base.data import Data, Signal
from afeflow._base.doubts import doubt
from afeflow._base.errors import SimulationError
from afeflow._base.quantity import parse_spice_number
from afeflow._spice.netlist.cards import Card, bare, names_read
from afeflow._spice.netlist.netlist import ANALYSES, Netlist, all_cards
from afeflow._spice.ngspice import log, meas, vectors
from afeflow._spice.ngspice.script import QUITS, Script, Step
from afeflow._spice.ngspice.session import Session

_SIMULATE = {*ANALYSES, "run", "resume"}
# No result depends on these, so one that fails is only warned of.
_ONLY_SHOW = {
    *("print", "echo", "display", "show", "showmod", "listing", "rusage", "eprint", "edisplay"),
    *("settype", "write", "wrdata", "unlet", "unset", "destroy", "version", "inventory", "status"),
}
_CONDITIONS = {"if", "while", "dowhile"}
_NAME = re.compile(r"[a-z_][\w.]*")
_PHASE = re.compile(r"(?:-\s*)?(?:[vi]p|c?ph|phase|cphase)\s*\((?:[^()]|\([^()]*\))*\)")


class Run:
    """Loads a netlist, which runs its control block.

    Attributes:
        has_run: Whether the netlist's analysis cards have been run.
        has_quit: Whether the control block ended in `quit`.
    """

    def __init__(self, spice: Session, netlist: Netlist) -> None:
        self._spice, self._netlist = spice, netlist
        self._measures = [card for card in netlist.cards if meas.is_measure(card)]
        self._constants = _constants(netlist)
        self.has_run = self.has_quit = False
        self._in_degrees = (netlist.setting("units") or "").startswith("d")
        self._unsettled: dict[str, str] = {}  # the cause, by plot
        self._shortfall = ""  # of the last transient, which may yet be resumed
        self._stop: float | None = None
        self._values: dict[str, set[float]] = {}
        self._made: set[str] = set()
        self._radians: set[str] = set()
        self._failures: dict[str, str] = {}
        self._doubts: list[str] = []
        cards = [
            Card(f".csparam {name}={{{bare(text)}}}") for text, name in self._constants.items()
        ]
        deck = replace(netlist, items=(*netlist.items, *cards)) if cards else netlist
        self._script = Script(spice, deck, self._judge)
        self._script.load()

    def run_cards(self, action: Callable[[], object] | None = None) -> None:
        """Run the analysis cards, as `ngspice -b` does after the control block."""
        self._script.follow("run", action or (lambda: self._spice.command("run", check=False)))

    def _number(self, text: str) -> float | None:
        """Return the value of a number, a netlist's expression or a control block's vector."""
        name = self._constants.get(text, text)
        if (value := parse_spice_number(name)) is not None:
            return value
        found = vectors.find(self._spice, self._spice.current_plot(), name)
        return float(found[0].real) if found is not None and len(found) == 1 else None

    def _judge(self, step: Step) -> None:
        command, text = step.words[0], " ".join(step.words)
        names = {word.rpartition(".")[2] for word in _NAME.findall(text.partition(" ")[2])}
        spoilt = next((self._failures[n] for n in sorted(names) if n in self._failures), None)
        if command == "let":
            self._note_let(step, text, spoilt)
        elif command == "meas" and meas.is_measure(step.card):
            self._measure(text, step, self._spice.current_plot(), spoilt)
        elif command in _ONLY_SHOW or command in _CONDITIONS:
            # What is printed of a failed measurement is no news.
            if not spoilt or command in _CONDITIONS:
                self._doubts += log.doubts(step.errors, ())
        elif command in QUITS:
            self.has_quit = True
            if step.words[1:] and parse_spice_number(step.words[1]):
                raise SimulationError(f"the control block quit with status {step.words[1]}")
        elif spoilt and command != "load_deck":
            raise SimulationError(f"{step.card.place}: {command} depends on this: {spoilt}")
        else:
            self._judge_work(step, command, text)

    def _judge_work(self, step: Step, command: str, text: str) -> None:
        # A failed .meas spoils only itself, and a pause is judged by whether the run goes on.
        said = step.errors[: step.measuring]
        errors = [line for line in said if not re.search("interrupted|condition met|pause", line)]
        is_paused = len(errors) < len(said) and command in _SIMULATE
        log.check(errors if is_paused else said)
        if found := re.search(r"\bunits\s*=\s*(\w)", text):
            self._in_degrees = found[1] == "d"
        if command in _SIMULATE:
            self._judge_analysis(step, command, is_paused)
        self._doubts += log.doubts(errors, step.output)

    def _judge_analysis(self, step: Step, command: str, is_paused: bool) -> None:
        if command != "resume":
            self._check_ended()
            cards = [
                card.text.lower().split(None, 1)[-1]
                for card in self._netlist.analyses
                if card.keyword == ".tran"
            ]
            arguments = (
                step.words[1:]
                if command == "tran"
                else _arguments(cards[-1])
                if cards and command == "run"
                else []
            )
            self._stop = self._number(arguments[1]) if len(arguments) > 1 else None
        self.has_run |= command == "run"
        plots = self._spice.plots()
        ran = {command} if command in ANALYSES else {c.keyword[1:] for c in self._netlist.analyses}
        latest = {vectors.kind_of(plot): plot for plot in plots}
        self._shortfall = f"the {command} was stopped before its end" if is_paused else ""
        if self._stop and "tran" in latest and "autostop" not in self._netlist.text().lower():
            time = vectors.axis_of(self._spice, latest["tran"])
            if (reached := float(time[-1]) if len(time) else 0.0) < self._stop * (1 - 1e-6):
                self._shortfall = f"the transient stopped at {reached:g} s of {self._stop:g} s"
        if any("Transient op started" in line for line in (*step.errors, *step.output)):
            self._judge_start(step, {kind: latest[kind] for kind in ran & latest.keys()})
        for card in self._measures:
            words = card.text.lower().split()
            is_printed = any(words[2] in line.lower() for line in (*step.output, *step.errors))
            if words[1] in latest and is_printed and not is_paused:
                self._measure(" ".join(words), step, latest[words[1]], None)

    def _check_ended(self) -> None:
        if self._shortfall:
            raise SimulationError(self._shortfall)

    def _judge_start(self, step: Step, plots: dict[str, str]) -> None:
        """ngspice's last resort for an operating point is the end of a short transient."""
        text = (
            "the operating point did not converge, and the short transient that ngspice then "
            "takes for it need not have settled. Give every node a DC path, or add a .nodeset. "
            + log.summary([line for line in step.errors if "singular" in line])
        ).strip()
        if not any(card.keyword[0] in "bdqmjzswan" for card in all_cards(self._netlist.items)):
            # A linear circuit's response does not depend on where it rests.
            self._unsettled |= {plot: text for kind, plot in plots.items() if kind in ("op", "dc")}
        elif plots.keys() - {"tran"} and not any(
            c.keyword == "optran" for c in self._netlist.control
        ):
            raise SimulationError(text)
        else:  # a transient may outlast its start, and with optran its length was chosen
            self._doubts.append(doubt("unsettled-start", text))

    def _note_let(self, step: Step, text: str, spoilt: str | None) -> None:
        target, _, expression = text.removeprefix("let").partition("=")
        name = re.sub(r"\[.*|.*\.(?=[a-z_])", "", target.strip())
        self._made.add(name)
        if cause := spoilt or log.failure(step.errors):
            self._failures.setdefault(name, f"{name} has no value: {cause}")
        self._note_angle(name, expression.strip())

    def _note_angle(self, name: str, expression: str) -> None:
        """Adding a number to an angle leaves it in radians. Only a factor converts it."""
        term = re.sub(r"^[\d.]+\s*[-+]\s*|\s*[-+]\s*[\d.]+$", "", expression)
        if (_PHASE.fullmatch(term) and not self._in_degrees) or term in self._radians:
            self._radians.add(name)
        else:
            self._radians.discard(name)

    def _measure(self, text: str, step: Step, plot: str, spoilt: str | None) -> None:
        _, _, name, *rest = text.split()
        self._made.add(name)
        if rest and rest[0].startswith("param"):
            used = _NAME.findall(" ".join(rest))
            spoilt = next((self._failures[n] for n in used if n in self._failures), None)
            self._note_angle(name, " ".join(rest).partition("=")[2].strip("'{} "))
        elif rest[1:] and rest[0] in ("find", "max", "min", "avg", "pp"):
            self._note_angle(name, rest[1])
        try:
            if cause := spoilt or self._unsettled.get(plot):
                raise SimulationError(cause)
            value = meas.result(self._spice, text, step, plot, self._number)
            self._values.setdefault(name, set()).add(value)
        except SimulationError as error:
            self._failures.setdefault(name, f"the measurement {name} failed: {error}")

    def data(self) -> Data:
        """Return the vectors and measurements. Anything that spoils them all raises."""
        self._check_ended()
        signals: dict[str, Signal] = vectors.collect(self._spice, self._made)
        failures = dict(self._failures)
        for card in (*self._measures, *filter(meas.is_measure, self._netlist.control)):
            name = card.text.split()[2].lower()
            if name not in self._values and "$" not in name:
                failures.setdefault(name, f"the measurement {name} failed: it gave no value")
        for name, values in self._values.items():
            if len(values) > 1:
                failures[name] = (
                    f"the measurement {name} gave several values. Give each its own name."
                )
            elif name not in failures:
                signals[name] = min(values)
        prefixes = vectors.prefixes(self._spice.plots())
        unsettled = {
            prefixes[plot]: cause for plot, cause in self._unsettled.items() if plot in prefixes
        }
        for key in list(signals):
            prefix, _, name = key.partition(".")
            if cause := unsettled.get(prefix) or self._failures.get(
                name.removeprefix("v(").removesuffix(")")
            ):
                failures[key] = cause
                del signals[key]
        data = Data(signals, failures, warnings=dict.fromkeys(self._doubts))
        data._radians = frozenset(self._radians)
        return data


def _arguments(text: str) -> list[str]:
    return re.findall(r"\{[^}]*\}|'[^']*'|\S+", text)


def _constants(netlist: Netlist) -> dict[str, str]:
    """Name the stop times and window edges that are expressions, for ngspice to work out."""
    texts = []
    for card in (card for card in netlist.cards if card.text[0] == "."):
        text = " ".join(card.text.lower().split())
        if card.keyword == ".tran":
            texts += _arguments(text)[2:3]
        elif meas.is_measure(card):
            texts += [written for _, written in meas.EDGE.findall(text)]
    results = {card.text.split()[2].lower() for card in netlist.cards if meas.is_measure(card)}
    expressions = [
        text
        for text in dict.fromkeys(texts)
        if (text[0] in "{'" or text in netlist.params) and not names_read(text) & results
    ]
    return {text: f"afeflow_{index}" for index, text in enumerate(expressions)}
