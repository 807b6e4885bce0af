"""The Hub: a loaded hub file, and what can be done with it."""

from __future__ import annotations

import hashlib
import json
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pypsa_hub import defaults
from pypsa_hub.assets.base import Asset
from pypsa_hub.errors import HubWarning, InputError, Problem, StoppedError, suggest
from pypsa_hub.finance.timeline import Timeline
from pypsa_hub.hubfile.build import build_hub
from pypsa_hub.hubfile.design import capacity_label
from pypsa_hub.hubfile.file import HubFile, read_hub_file
from pypsa_hub.hubfile.technologies import technology_of, with_defaults
from pypsa_hub.network.assembly import to_network
from pypsa_hub.network.builder import HubBuilder
from pypsa_hub.solve.options import check_options, is_number
from pypsa_hub.spec.asset_keys import Capacity
from pypsa_hub.spec.document import Document, read_document
from pypsa_hub.spec.section import Context
from pypsa_hub.spec.series import series_in

if TYPE_CHECKING:
    from pypsa_hub.results.result import Result


def load(
    source: str | Path | Mapping[str, Any] | Document, set: Mapping[str, Any] | None = None
) -> Hub:
    """Read and validate a hub file, or a mapping of the same shape, and its series.

    `set` maps dotted paths to the values that replace what stands there, as `--set` does.
    """
    spec, context = read_hub_file(read_document(source).with_values(set))
    for note in dict.fromkeys(context.notes):
        warnings.warn(note, HubWarning, stacklevel=2)
    return Hub(spec, context)


@dataclass(frozen=True, repr=False, eq=False)
class Hub:
    """A validated hub. It holds all its inputs, so it needs no file and can be pickled."""

    _spec: HubFile
    _context: Context
    _checked: list[HubBuilder] = field(default_factory=list, init=False)
    """What `check` built, for the next user to take: building again would be wasted."""

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def assets(self) -> Mapping[str, Asset]:
        return self._spec.assets

    @property
    def spec(self) -> HubFile:
        """The validated file, for the package's own use. Its layout may change."""
        return self._spec

    def _built(self) -> HubBuilder:
        with suppress(IndexError):
            return self._checked.pop()
        return self._build()

    def _build(self, timeline: Timeline | None = None) -> HubBuilder:
        builder = build_hub(self._spec, self._context, timeline)
        if self._spec.dispatch == "priority":
            from pypsa_hub.operation.priority import build_priority

            build_priority(builder)
        return builder

    def on_timeline(
        self, timeline: Timeline, amend: Callable[[HubBuilder], None] | None = None
    ) -> Hub:
        """For the package's own use: a hub whose next solve is on this timeline."""
        hub = replace(self)
        hub._checked.append(builder := self._build(timeline))
        if amend:
            amend(builder)
        return hub

    def check(self) -> list[str]:
        """Check that the hub can stand alone, without solving it. Returns any warnings."""
        builder = self._built()
        self._checked.append(builder)
        return list(builder.record.warnings)

    def to_network(self) -> Any:
        """A plain `pypsa.Network`, to be solved with `extra_functionality=add_constraints`."""
        builder = self._built()
        for note in self._spec.not_applied("`to_network()`"):
            builder.record.warnings.append(note)
            warnings.warn(note, HubWarning, stacklevel=2)
        return to_network(builder)

    def attach(
        self,
        n: Any,
        buses: Mapping[str, Mapping[str, str]] | None = None,
        *,
        name: str | None = None,
        carriers: Mapping[str, str] | None = None,
        build_year: int | None = None,
    ) -> str:
        """Add the hub to your own network, in place, and return its name there.

        `buses` maps places to the network's buses: `{"shore": {"electricity": "NL0 0"}}`.
        `name` goes before the name of every component, and `carriers` renames carriers.
        `build_year` is for a network without investment periods.
        """
        from pypsa_hub.host.attach import attach

        return attach(self._spec, self._context, n, buses or {}, name, carriers or {}, build_year)

    def solve(
        self,
        *,
        gap: float = defaults.GAP,
        time_limit: float | None = None,
        solver: str = "auto",
        extra_functionality: Callable[..., Any] | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> Result:
        """Size and dispatch the hub. `result.status` is "stopped" if the gap was not reached."""
        own: dict[str, Any] = {"extra_functionality": extra_functionality}
        check_options(gap, time_limit, solver, progress=progress, **own)
        if extra_functionality is not None and self._spec.operation is not None:
            cause = "`extra_functionality` cannot be held by a hub with `operation`"
            raise InputError(Problem(cause, "Leave one of them out."))
        builder = self._built()

        from pypsa_hub.results.ageing import weighed_by_sales
        from pypsa_hub.results.losses import with_losses_carried
        from pypsa_hub.results.result import Result
        from pypsa_hub.solve.clock import TimeLimit
        from pypsa_hub.solve.coarse import size_coarsely
        from pypsa_hub.solve.strategy import optimize

        limit = TimeLimit(time_limit)
        is_coarse = self._spec.sizing_step not in (None, self._spec.time.step)
        shares = iter([0.5] if is_coarse and builder.sized else [])  # the check needs time too

        def solved(n: Any) -> Any:
            seconds = limit.share(next(shares, 1.0))
            optimize(n, gap=gap, time_limit=seconds, solver=solver, progress=progress, **own)
            return n

        def size() -> Any:
            if not is_coarse:
                return solved(to_network(builder))
            return size_coarsely(
                builder, self._spec.sizing_step or 0, solved, lambda n: Result(n).summary
            )

        if self._spec.operation is None:
            result = with_losses_carried(
                Result(size()), lambda t: solved(to_network(self._build(t)))
            )
        else:
            from pypsa_hub.operation.operate import operate

            result = Result(operate(self._spec, builder, size, progress or (lambda _: None)))
        if result.status != "stopped" and (weighed := weighed_by_sales(builder.record, result)):
            return self.on_timeline(weighed).solve(
                gap=gap, time_limit=limit.share(), solver=solver, progress=progress, **own
            )
        checks = result.summary["audit"]["checks"]
        if failed := [
            f"{name} ({c['worst']:.3g}, {c['where']})"
            for name, c in checks.items()
            if not c["passed"]
        ]:
            raise StoppedError(
                f"The solution fails the audit: {'; '.join(failed)}. "
                "Try --solver highs, and check for costs or capacities of extreme size."
            )
        return result

    def with_capacities(self, capacities: Mapping[str, float | None]) -> Hub:
        """The same hub with these capacities fixed, as `result.capacities` gives them.

        A second capacity of an asset is named as in `battery.power`. NaN leaves one as it is.
        """
        assets, changes = dict(self.assets), {}
        known = {
            capacity_label(name, key): (name, key)
            for name, asset in assets.items()
            for key in asset.capacity_roles
        }
        for label, size in capacities.items():
            if label not in known:
                raise InputError(Problem(f"there is no capacity '{label}'", suggest(label, known)))
            if size is None:  # as summary.json gives a capacity without a limit
                continue
            if not is_number(size) or size == math.inf:
                remedy = "Give a number of MW or MWh, or NaN to leave it."
                raise InputError(Problem(f"{size!r} is not a capacity", remedy, key=label))
            if size < 0:
                raise InputError(Problem(f"{size:g} is below 0", "Give 0 or more.", key=label))
            if not math.isnan(size):
                name, key = known[label]
                fixed = Capacity.model_construct(min=float(size), max=float(size))
                assets[name] = assets[name].model_copy(update={key: fixed})
                changes[f"assets.{name}.{key}"] = float(size)
        document = self._context.document.with_values(changes)
        spec = self._spec.model_copy(update={"assets": assets})
        return Hub(spec, replace(self._context, document=document))

    def resolved(self) -> dict[str, Any]:
        """The file's content with every asset written out, and the catalogue's defaults."""
        data = self._context.document.data
        assets = {
            name: with_defaults(keys, technology_of(keys, self._context))
            for name, keys in data["assets"].items()
        }
        return data | {"assets": assets}

    def fingerprint(self) -> str:
        """A checksum that changes whenever any input does."""
        digest = hashlib.sha256(json.dumps(self.resolved(), default=lambda _: "data").encode())
        for _, series in series_in(self._spec):
            digest.update(series.values.tobytes())
            digest.update((series.checksum or "").encode())
        return digest.hexdigest()

    def _repr_html_(self) -> str:
        from pypsa_hub.report.notebook import hub_html

        return hub_html(self._spec, any(read.synthetic for _, read in series_in(self._spec)))

    def __repr__(self) -> str:
        return f"<Hub '{self.name}': {len(self.assets)} assets, {self._spec.time.steps} steps>"
