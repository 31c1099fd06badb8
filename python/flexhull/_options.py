"""The keyword options that calls share. Each is the command's option of the same name."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from ._errors import ArgumentError


class GridOptions(TypedDict, total=False):
    """Of every call on a grid."""

    v_pcc: float | tuple[float, float] | None
    v_limits: tuple[float, float] | None
    sides: int
    time_limit: float | None


class TimeOptions(GridOptions, total=False):
    day_first: bool | None
    step_minutes: float | None


class SamplingOptions(GridOptions, total=False):
    exact: bool
    tolerance: float | None
    directions: int | None
    spacing: float | None
    monte_carlo: int | None
    seed: int
    convex_hull: bool
    segments: int | None


class RegionOptions(SamplingOptions, total=False):
    method: str
    max_rows: int | None
    day_first: bool | None


def check_counts(**counts: object) -> None:
    for name, count in counts.items():
        if count is not None and not (isinstance(count, numbers.Integral) and 0 <= int(count) < 2**63):
            raise ArgumentError(f"{name} is an int from 0 on, not {count!r}")


def pair(name: str, value: Any) -> tuple[float, float]:
    try:
        first, second = [] if isinstance(value, str) else value
        return float(first), float(second)
    except (TypeError, ValueError):
        raise ArgumentError(f"{name} is a pair of numbers, not {value!r}") from None


@dataclass(frozen=True)
class Allowance:
    """The seconds and the threads that a call may use."""

    time_limit: float | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None and not (isinstance(self.time_limit, numbers.Real) and self.time_limit >= 0):
            raise ArgumentError(f"time_limit is a number of seconds, not {self.time_limit!r}")


@dataclass(frozen=True)
class Options:
    """All of them, as the native part reads them."""

    v_pcc: float | None = None
    v_pcc_range: tuple[float, float] | None = None
    v_limits: tuple[float, float] | None = None
    day_first: bool | None = None
    step_minutes: float | None = None
    sides: int = 16
    method: str = "auto"
    exact: bool = False
    tolerance: float | None = None
    directions: int | None = None
    spacing: float | None = None
    monte_carlo: int | None = None
    seed: int = 0
    convex_hull: bool = False
    segments: int | None = None
    max_rows: int | None = None
    allowance: Allowance = field(default_factory=Allowance)

    @classmethod
    def of(cls, given: Mapping[str, Any], known: Any) -> "Options":
        """Checks some keywords against one of the classes above. Only a region takes a range of voltages."""
        for name in given.keys() - known.__optional_keys__:
            raise TypeError(f"there is no option {name!r}; choose from {', '.join(sorted(known.__optional_keys__))}")
        values = {name: value for name, value in given.items() if value is not None}
        counts = ("sides", "directions", "monte_carlo", "seed", "segments", "max_rows")
        check_counts(**{name: values.get(name) for name in counts})
        if len(samples := values.keys() & {"tolerance", "directions", "spacing", "monte_carlo"}) > 1:
            raise ArgumentError(f"{' and '.join(sorted(samples))} cannot be used together")
        if "v_limits" in values:
            values["v_limits"] = pair("v_limits", values["v_limits"])
        if not isinstance(values.get("v_pcc", 1), numbers.Real):
            if known is not RegionOptions:
                raise ArgumentError(f"here v_pcc is one voltage, not {values['v_pcc']!r}")
            values["v_pcc_range"] = pair("v_pcc, unless it is one voltage,", values.pop("v_pcc"))
        return cls(allowance=Allowance(values.pop("time_limit", None)), **values)
