"""Assembling a variant: which steps go in which seams."""

import copy
import functools
import hashlib
import sys
from types import ModuleType
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from polarlab._codes.code import Code
from polarlab.compiled import inline
from polarlab.kit import _scalar
from polarlab.kit._rules import comparison, hard_decisions, vectors
from polarlab.kit._rules.rules import Rules
from polarlab.kit._rules.source import Source
from polarlab.kit._rules.symbols import Graph
from polarlab.kit._rules.tracing import Formulas
from polarlab.kit._scl import textbook
from polarlab.kit._variants import aids, arithmetic, checks, nodes, reports, saturation, survival
from polarlab.kit._variants.aids import Aids
from polarlab.kit._variants.events import Events
from polarlab.kit._variants.history import NO_HISTORY, History
from polarlab.kit._variants.shortcuts import (
    own_arithmetic,
    skips_free_nodes,
    skips_last_forks,
    takes_ceiling,
)

_AT_FORKS = ("carry", "survives", "sums", "minima")


def _penalised(name: str) -> Any:
    penalty = _scalar.penalty_exact if name == "exact" else _scalar.penalty_min_sum
    return lambda metric, llr, bit: metric + penalty(llr, bit)


def _is_whole(numbers: ArrayLike) -> bool:
    array = np.asarray(numbers)
    return array.dtype.kind != "f" or bool((array == np.rint(array)).all())


class Variant:
    """A set of rules for one code and list size. `module` fills the kernel's seams."""

    def __init__(self, rules: Rules, arithmetic_name: str, code: Code, L: int) -> None:
        self._rules, self._traced, self._code, self._L = rules, rules, code, L
        if (own_arithmetic(rules) or rules.forks) and not rules.extend:
            self._traced = attrs.evolve(rules, extend=_penalised(arithmetic_name))
        # Only min-sum tells what the cheapest flip within a node costs, and not just a bound.
        self._knows_rivals = arithmetic_name == "min-sum" and not rules._saturates
        starts = np.ravel(rules.start).tolist() if rules.carry else []
        if rules.prune == "stop":
            starts.append(0)  # whether the path has failed a check
        self._start = np.array(starts, np.float32)
        limits = rules.llr_limit, rules.metric_limit
        self._limits = np.array([limit or np.inf for limit in limits], np.float32)
        self._read_rules()

    def up_to_date(self) -> "Variant":
        """This variant, or a new one if a value that its rules have captured has changed."""
        if not self._formulas.surroundings.have_changed:
            return self
        fresh = copy.copy(self)
        fresh._read_rules()
        return fresh

    def _read_rules(self) -> None:
        self._formulas = formulas = Formulas(self._traced, Graph(self._code.N))
        source = Source(formulas, len(self._start))
        self.sums, self.minima = (len(formulas.results.get(k, ())) for k in ("sums", "minima"))
        self._data, rules = source.data(), self._rules
        self._may_skip = skips_free_nodes(rules) and hard_decisions.go_unnoticed(
            rules, self._code.N
        )
        self.takes_ceiling = takes_ceiling(rules, formulas)
        self._scratch = aids.allocate(self._L, len(self._start), self.sums + self.minima)
        members = (
            self._flags()
            | self._steps()
            | self._arithmetic_steps()
            | {"RISKS_NAN": source.risks_nan}
        )
        self.module = _assembled(source.text, tuple(members.items()))
        comparison.require_agreement(rules, self.module, source, self._code.N)

    def aids_for(
        self,
        llrs: ArrayLike,
        events: Events,
        *,
        counts_paths: bool = False,
        history: History | None = None,
    ) -> Aids:
        """For one batch. The pass writes into `history`, if there is one."""
        history = history or NO_HISTORY
        (frames, N), columns = events.shape, len(self._code.information)
        reported = np.zeros((self.sums + self.minima, frames, columns), np.float32)
        reported[self.sums :] = np.inf
        counted = frames if counts_paths else 0
        # Only at a fork that is really made can `survives` say whether there is a sort.
        may_skip = self._may_skip and not (counts_paths and self._rules.survives)
        cursors = aids.new_cursors(frames, columns, counts_paths, may_skip, history.fields)
        rounds = self._rules._saturates and not (_is_whole(self._limits) and _is_whole(llrs))
        return Aids(
            self._data,
            self._start,
            np.append(self._limits, np.float32(rounds)),
            events.packed(),
            reported.view(np.int32),
            np.full((counted, N), -1, np.int32),
            np.zeros(counted, np.int64),
            np.zeros(frames if self._rules.prune else 0, np.int64),
            history.records,
            history.marks,
            cursors,
            self._scratch,
        )

    def reports(self, filled: Aids) -> dict[str, Any]:
        """The results' fields `sums`, `minima` and `stopped_at`."""
        numbers = filled.reports.view(np.float32)
        parts = {"sums": numbers[: self.sums], "minima": numbers[self.sums :]}
        return {"stopped_at": filled.stops} | {
            seam: part if seam in self._formulas.is_tuple else part[0]
            for seam, part in parts.items()
            if len(part)
        }

    def _flags(self) -> dict[str, Any]:
        rules = self._rules
        own_metric, has_reports = bool(rules.extend or rules.settle), self.sums + self.minima > 0
        return {
            "DROPS": True,
            # A gap would move the terms of a sum, and so change how it rounds.
            "LEAVES_GAPS": bool(rules.survives or rules.prune) and not has_reports,
            "MANY_TIES": own_metric or rules._saturates,
            "SEES_POSITION": "position" in rules._names("f"),
            "OWN_STEPS": bool(rules.forks or rules.prune),
            "OWN_METRIC": own_metric,
            "SKIPS": skips_last_forks(rules),
            "CARRIES": len(self._start),
            "SUMS": self.sums,
            "MINIMA": self.minima,
        }

    def _minima_step(self) -> Any:
        if not self._rules.minima:
            return textbook.nothing
        is_shared = set(self._rules._names("minima")) <= {"best", "cut", "i"}
        return reports.report_shared if is_shared else reports.report_minima

    def _arithmetic_steps(self) -> dict[str, Any]:
        rules = self._rules
        f = arithmetic.f if rules.f else textbook.f
        g = arithmetic.g if rules.g else textbook.g
        extend = arithmetic.extend if own_arithmetic(rules) else textbook.extend
        source = saturation if rules._saturates else textbook
        steps = {"f": f, "admits": source.admits, "saturated_rival": source.saturated_rival}
        if not rules._saturates:
            return steps | {"g": g, "extend": extend}
        wrapped = {"g": saturation.g, "extend": saturation.extend}
        return steps | wrapped | {"unlimited_g": g, "unlimited_extend": extend}

    def _steps(self) -> dict[str, Any]:
        rules, has_reports = self._rules, self.sums + self.minima > 0
        optional = [
            (survival.note_llrs, any("llr" in rules._names(seam) for seam in _AT_FORKS)),
            (arithmetic.settle, rules.settle),
            (survival.carry_to_children, rules.carry or rules.prune == "stop"),
            (survival.inherit, rules.carry or rules.prune == "stop"),
            (survival.carry_at_frozen, rules._acts_at_frozen("carry")),
            (survival.screen, rules.survives),
            (survival.screen_at_frozen, rules._acts_at_frozen("survives")),
            (reports.remember, has_reports),
            (
                reports.remember_admitted,
                "rejected" in rules._names("sums") + rules._names("minima"),
            ),
            (reports.count_sorts, rules.survives),
            (reports.report, has_reports),
            (reports.report_sums, rules.sums),
            (nodes.fork_node, rules.forks),
            (checks.begin_checks, rules.prune),
        ]
        screens = self._knows_rivals and hard_decisions.is_threshold(rules, self._formulas)
        always = aids.open_aids, survival.begin, survival.cut, survival.after_frozen
        return {
            **{step.__name__: step if wanted else textbook.nothing for step, wanted in optional},
            **{step.__name__: step for step in (*always, survival.after_step)},
            "report_minima": self._minima_step(),
            "may_skip": survival.all_survive if rules.survives else survival.may_skip,
            "screened_rival": (survival if screens else textbook).screened_rival,
            "check": {"drop": checks.drop, "stop": checks.stop, None: textbook.nothing}[
                rules.prune
            ],
        }


def _described(member: Any) -> Any:
    return (member.__module__, member.__qualname__) if callable(member) else member


@functools.cache
def _assembled(source: str, members: tuple[tuple[str, Any], ...]) -> ModuleType:
    """numba can read a module's members as constants. Its name stands for all that is in it."""
    described = [(name, _described(member)) for name, member in members]
    digest = hashlib.sha256(repr((source, described)).encode()).hexdigest()
    module = sys.modules[f"variant_{digest[:24]}"] = ModuleType(f"variant_{digest[:24]}")
    space: dict[str, Any] = vars(vectors) | {"__name__": module.__name__}
    exec(source, space)
    rules = {name: inline(rule) for name, rule in space.items() if name.startswith("rule_")}
    vars(module).update(members, **rules)
    return module
