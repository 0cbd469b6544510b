"""Whether a pack allows a method at an element."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gisflow._spatial import Floats
from gisflow.hydrology._arrays import Mask
from gisflow.hydrology._upstream import Upstream
from gisflow.rules._loader import Rules
from gisflow.rules._pack import Method, MethodRule
from gisflow.study._peaks import ROUTED, ByMethod, Peaks

Texts = NDArray[np.object_]

_BASED_ON: dict[Method, Method] = {
    "nrcs_no_ponds": "nrcs",
    "rational_partial": "rational",
    "triangular": "rational",
    "variable_intensity": "rational",
}
_UNDIVIDED_ONLY = "not for a watershed that is divided into subbasins (TR-55 (1986), ch. 4, Limitations)"


class Rule(NamedTuple):
    limits: MethodRule
    keys: Mapping[str, str]
    """Where in the pack each limit stands."""


class Setting(NamedTuple):
    """What the rules need to know of an element beside what drains to it."""

    combined_ac: float
    """The area at the lower end of its network."""
    for_storage: bool
    below_pond: bool
    faults: str
    """Why no method is allowed here, such as a Tc method that the pack bars."""


def why_not(
    peaks: ByMethod, upstream: Upstream, settings: Sequence[Setting], rules: Rules
) -> dict[Method, Texts]:
    """For each method and element, the reasons against, each with its source. Empty where it is allowed."""
    combined_ac, for_storage, below_pond, faults = zip(*settings, strict=True)
    faulty, reasons = {text: number for number, text in enumerate(set(faults))}, {}
    kinds = np.array([faulty[text] for text in faults])
    for method, own in peaks.items():
        found = _breaches(
            own, upstream, np.array(combined_ac), np.array(for_storage), rule_for(method, rules), rules
        )
        against = [(where, f"{reason} {rules.cited(key)}") for where, key, reason in found]
        if method == "graphical":
            against.append((upstream.divided, _UNDIVIDED_ONLY))
        if method not in ROUTED:
            against.append((np.array(below_pond), "takes no account of the pond above"))
        reasons[method] = _worded(faults, kinds, against)
    return reasons


def _worded(faults: Sequence[str], kinds: NDArray[np.intp], against: Sequence[tuple[Mask, str]]) -> Texts:
    """Each mix of reasons is put into words once."""
    for where, _ in against:
        kinds = 2 * kinds + where
    _, firsts, mixes = np.unique(kinds, return_index=True, return_inverse=True)
    lists = ([faults[at], *(reason for where, reason in against if where[at])] for at in firsts)
    return np.array(["; ".join(filter(None, each)) for each in lists], dtype=object)[mixes]


def rule_for(method: Method, rules: Rules) -> Rule:
    """A method's rule, laid over that of the method that it is based on."""
    values: dict[str, Any] = {}
    keys: dict[str, str] = {}
    for name in (_BASED_ON.get(method), method):
        if name and (rule := rules.pack.methods.get(name)):
            values |= {key: getattr(rule, key) for key in rule.model_fields_set}
            keys |= {key: f"methods.{name}.{key}" for key in rule.model_fields_set}
    return Rule(MethodRule(**values), keys)


def _breaches(
    peaks: Peaks, upstream: Upstream, combined_ac: Floats, for_storage: Mask, own: Rule, rules: Rules
) -> Iterator[tuple[Mask, str, str]]:
    """Where each limit is broken, its key in the pack, and how."""
    (rule, keys), area_ac = own, upstream.total_ac
    if not rule.accepted:
        yield peaks.found, keys["accepted"], "not an accepted method"
    if rule.max_ac:
        over, combined = (each > rule.max_ac * (1 + 1e-9) for each in (area_ac, combined_ac))
        yield over, keys["max_ac"], f"over {rule.max_ac:g} ac"
        if rules.pack.design.one_method_throughout:
            reason = f"part of a combined area of over {rule.max_ac:g} ac"
            yield combined & ~over, "design.one_method_throughout", reason
    if rule.min_ac:
        yield area_ac < rule.min_ac, keys["min_ac"], f"under {rule.min_ac:g} ac"
    if not rule.for_storage:
        yield for_storage, keys["for_storage"], "not for storage design"
    if not rule.with_ponding:
        yield upstream.anywhere(upstream.ponding_pct != 0), keys["with_ponding"], "not where there is ponding"
    for name, label, unit in (("cn", "CN", ""), ("tc_min", "Tc", " min")):
        least, most = getattr(rule, f"min_{name}"), getattr(rule, f"max_{name}")
        if name in peaks.values and least:
            yield peaks.values[name] < least - 1e-9, keys[f"min_{name}"], f"{label} under {least:g}{unit}"
        if name in peaks.values and most:
            yield peaks.values[name] > most + 1e-9, keys[f"max_{name}"], f"{label} over {most:g}{unit}"
