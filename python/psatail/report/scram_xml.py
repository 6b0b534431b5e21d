"""Results in the XML report format of SCRAM, for the programs that read it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, BinaryIO

import psatail
from psatail.analysis.check import sizes
from psatail.api.cut_sets import CutSets
from psatail.api.face import inner
from psatail.api.model import Top
from psatail.errors import InputError, LimitError
from psatail.formats.xml_output import XmlOutput, xml_tag
from psatail.report.scram_xml_names import Names
from psatail.result import Result
from psatail.runtime.findings import warn
from psatail.runtime.limits import check_deadline
from psatail.solve import effort
from psatail.solve.cut_search import Selection, search
from psatail.solve.families import CutSet
from psatail.solve.probability import exact_within

Keys = dict[str, Any]

_FEATURES = (
    "gates",
    "basic_events",
    "house_events",
    "ccf_groups",
    "fault_trees",
    "event_trees",
    "functional_events",
    "sequences",
    "rules",
    "initiating_events",
)
# Each kind of result, by a JSON key that only it has. A plain probability comes last.
_QUANTITIES = {
    "cut_sets": "Minimal Cut Sets",
    "pfd_avg": "Safety Integrity Levels",
    "quantiles": "Uncertainty Analysis",
    "events": "Importance Analysis",
    "probability": "Probability Analysis",
}
_MEASURES = {
    "MIF": "birnbaum",
    "CIF": "criticality",
    "DIF": "diagnostic",
    "RAW": "raw",
    "RRW": "rrw",
}
_PRODUCTS_AT_ONCE = 4096


def write_report(
    file: BinaryIO, tops: Sequence[Top], results: Sequence[Result], *, list_all: bool = False
) -> None:
    """There is one result for each top. `list_all` lists every cut set, not the leading ones."""
    entries = [result.to_dict() for result in results]
    kind = next((key for key in _QUANTITIES if key in entries[0]), None)
    if kind is None or len(tops) != len(results):
        raise InputError("SCRAM's report has no shape for these results; choose JSON")
    report = _Report(file, tops, list_all)
    with report.out.element("report"):
        report.information(_QUANTITIES[kind], entries)
        with report.out.element("results"):
            if kind in ("cut_sets", "probability"):
                report.initiating_events(entries)
            for top, result, keys in zip(tops, results, entries, strict=True):
                if isinstance(result, CutSets):
                    report.products(top, result, keys)
                else:
                    shapes = {"pfd_avg": report.curve, "quantiles": report.measure}
                    shapes |= {"events": report.importance, "probability": report.probability}
                    shapes[kind](top, keys)
    file.write(report.out.take())


def _probability(keys: Keys) -> tuple[float | None, str]:
    """The best figure for a top, and what it is."""
    if "cut_sets" in keys:
        if keys.get("exact_probability") is not None:
            return keys["exact_probability"], "The probability is exact."
        return keys["mcub"], "The probability is the MCUB of the kept sets, an approximation."
    if keys["method"] == "exact":
        return keys["probability"], "The probability is exact."
    ends = f"from {keys['lower']!r} to {keys['upper']!r}"
    return keys["probability"], f"The probability is not exact: {keys['method']} gave {ends}."


def _fitting(value: float | None) -> float | None:
    """The schema takes no probability above 1, which a collected frequency can be."""
    return None if value is None or value > 1 + 1e-12 else min(value, 1.0)


def _refuse_above_one(top: Top, *values: float) -> None:
    if max(values) > 1 + 1e-12:
        raise InputError(
            f"a figure of '{top.name}' is {max(values):g}, and SCRAM's report takes none above 1; "
            "choose JSON"
        )


class _Report:
    def __init__(self, file: BinaryIO, tops: Sequence[Top], list_all: bool) -> None:
        self.out = XmlOutput()
        self._file = file
        self._tops = tops
        self._model = tops[0].model
        self._list_all = list_all
        self._names = Names(tops)

    def information(self, quantity: str, entries: list[Keys]) -> None:
        out, model, first = self.out, self._model, entries[0]
        methods = sorted({keys.get("method") or "decision diagrams" for keys in entries})
        limits = {
            "product-order": first.get("max_order"),
            "mission-time": model.mission_time,
            "cut-off": first.get("cutoff"),
            "number-of-trials": first.get("samples"),
        }
        with out.element("information"):
            out.leaf("software", name="psatail", version=psatail.__version__)
            out.text("time", datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S"))
            with (
                out.element("calculated-quantity", name=quantity),
                out.element("calculation-method", name=", ".join(methods)),
                out.element("limits"),
            ):
                for tag, value in limits.items():
                    if value is not None:
                        out.text(tag, value)
            counts, name = sizes(inner(model)), inner(model).document.header.name
            with out.element("model-features", name=self._names.of(name) if name else None):
                for key in _FEATURES:
                    if counts[key]:
                        out.text(key.replace("_", "-"), counts[key])
            notes = [*map(str, model.warnings), *self._names.notes()]
            for scale in inner(model).scales:
                notes.append(f"Every basic-event probability was multiplied by {scale.factor!r}.")
            for note in notes:
                out.text("warning", note)

    def initiating_events(self, entries: list[Keys]) -> None:
        groups: dict[tuple[Any, ...], list[tuple[Top, float]]] = {}
        for top, keys in zip(self._tops, entries, strict=True):
            target, value = inner(top).target, _fitting(_probability(keys)[0])
            if target.kind == "sequence" and target.initiator and value is not None:
                key = (target.initiator, target.alignment, target.phase)
                groups.setdefault(key, []).append((top, value))
        for sequences in groups.values():
            first = sequences[0][0]
            which = self._which(first)
            which["name"] = which.pop("initiating_event")
            with self.out.element("initiating-event", **which, sequences=len(sequences)):
                for top, value in sequences:
                    self.out.leaf("sequence", name=self._names.of_top(top), value=value)

    def _which(self, top: Top, *notes: str, warning: Iterable[str] = ()) -> Keys:
        target, name = inner(top).target, self._names.of
        if top.frequency is not None:
            notes = (*notes, f"The initiator's frequency, {top.frequency!r}, is left out.")
        if target.alignment and not target.phase:
            notes = (*notes, "This is the total of the phases, weighted by their time.")
        return {
            "name": self._names.of_top(top),
            "initiating_event": target.initiator and name(target.initiator),
            "alignment": target.alignment and name(target.alignment),
            "phase": target.alignment and name(target.phase or self._names.total),
            "description": " ".join(notes) or None,
            "warning": " ".join(warning) or None,
        }

    def _sum_of_products(self, top: Top, keys: Keys, cautions: list[str]) -> Keys:
        value, meaning = _probability(keys)
        if value is not None and _fitting(value) is None:
            cautions.append(f"The value is {value!r}; the schema takes none above 1.")
            warn(f"'{top.name}': {cautions[-1]}")
        notes = () if value is None else (meaning,)
        return self._which(top, *notes, warning=cautions) | {"probability": _fitting(value)}

    def probability(self, top: Top, keys: Keys) -> None:
        head = self._sum_of_products(top, keys, ["Cut sets were not generated."])
        self.out.leaf("sum-of-products", **head, basic_events=0, products=0)

    def products(self, top: Top, sets: CutSets, keys: Keys) -> None:
        shown = len(keys["cut_sets"])
        listed: Iterable[CutSet] = sets if self._list_all else inner(sets).leading(shown)
        cautions = ["The top is always true."] if 0 in sets.orders else []
        if not self._list_all and shown < sets.count:
            cautions.append(f"Only the {shown} leading products are listed.")
        # The schema has no order 0, so the empty set counts as of order 1.
        counts = [sets.orders.get(k, 0) for k in range(1, max([1, *sets.orders]) + 1)]
        counts[0] += sets.orders.get(0, 0)
        with self.out.element(
            "sum-of-products",
            **self._sum_of_products(top, keys, cautions),
            basic_events=keys["events"],
            products=sets.count,
            distribution=" ".join(map(str, counts)) if sets.count else None,
        ):
            names = inner(sets).quantity.events.names
            literals = {
                written: self._names.event(names[member])
                if member < len(names)
                else f"<not>{self._names.event(names[member - len(names)])}</not>"
                for member, written in inner(sets).names.items()
            }
            for count, (events, weight) in enumerate(listed, 1):
                figures = ""
                if weight is not None and weight <= 1:
                    figures = f' probability="{weight!r}"'
                if weight is not None and keys["rea"]:
                    figures += f' contribution="{min(1.0, weight / keys["rea"])!r}"'
                members = "".join(map(literals.__getitem__, events))
                self.out.raw(f'<product order="{len(events) or 1}"{figures}>{members}</product>')
                if count % _PRODUCTS_AT_ONCE == 0:
                    check_deadline("the listing of cut sets", "List fewer with {count}.")
                    self._file.write(self.out.take())

    def importance(self, top: Top, keys: Keys) -> None:
        occurrences, cautions = _occurrences(top, keys["cutoff"] or 0.0)
        if keys["approximation"] == "coverage":
            cautions.append("The measures are estimates, as the exact ones are out of reach.")
        which = self._which(top, warning=cautions)
        with self.out.element("importance", **which, basic_events=len(keys["events"])):
            for row in keys["events"]:
                factors = {
                    "occurrence": occurrences.get(row["name"], 0),
                    "probability": row["value"],
                }
                factors |= {short: float(row[key]) for short, key in _MEASURES.items()}
                self.out.raw(self._names.event(row["name"], xml_tag("", factors)))

    def measure(self, top: Top, keys: Keys) -> None:
        out, mean, deviation = self.out, keys["mean"], keys["standard_deviation"]
        _refuse_above_one(top, mean, deviation)
        low, high = (min(1.0, max(0.0, end)) for end in keys["mean_interval"])
        factor = keys["error_factor"]
        with out.element("measure", **self._which(top)):
            out.leaf("mean", value=_fitting(mean))
            out.leaf("standard-deviation", value=_fitting(deviation))
            out.leaf("confidence-range", percentage=95, lower_bound=low, upper_bound=high)
            # With a median of 0 the ratio to it is undefined, which the schema cannot say.
            undefined = 1.0 if deviation == 0 else math.inf
            out.leaf("error-factor", percentage=95, value=factor if factor > 0 else undefined)
            levels, values = zip(
                *sorted((float(k), v) for k, v in keys["quantiles"].items()), strict=True
            )
            self._bins("quantiles", "quantile", levels, (0.0, *values))
            counts, edges = keys["histogram"]["counts"], keys["histogram"]["edges"]
            self._bins("histogram", "bin", [count / sum(counts) for count in counts], edges)

    def _bins(self, tag: str, part: str, values: Sequence[float], edges: Sequence[float]) -> None:
        with self.out.element(tag, number=len(values)):
            for index, value in enumerate(values):
                low, high = edges[index : index + 2]
                self.out.leaf(
                    part, number=index + 1, value=value, lower_bound=low, upper_bound=high
                )

    def curve(self, top: Top, keys: Keys) -> None:
        out, which = self.out, self._which(top)
        axes = {"X_title": "Mission time", "Y_title": "Probability", "X_unit": "hours"}
        with out.element("curve", **which, **axes):
            for time, value in zip(keys["times"], keys["probabilities"], strict=True):
                out.leaf("point", X=time, Y=value)
        _refuse_above_one(top, keys["pfd_avg"], keys["pfh"])
        means = {"PFD_avg": _fitting(keys["pfd_avg"]), "PFH_avg": _fitting(keys["pfh"])}
        with out.element("safety-integrity-levels", **which, **means):
            for bands in (keys["pfd_bands"], keys["pfh_bands"]):
                edges = [bands[0]["lower"], *(band["upper"] for band in bands)]
                self._bins("histogram", "bin", [band["share"] for band in bands], edges)


def _occurrences(top: Top, cutoff: float) -> tuple[dict[str, int], list[str]]:
    """How many cut sets hold each event, and any caution."""
    # Where no BDD fits, a search for all the sets would only end at the memory limit.
    if cutoff or exact_within([inner(top)], effort.MOST_EXACT_STEPS):
        with suppress(LimitError, OverflowError):
            return search([inner(top)], Selection(cutoff))[0].occurrences(), []
    return {}, ["The cut sets are out of reach, so every occurrence reads 0."]
