"""The keys of a pond's outlets, and the way to and from the outlets that they describe."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from gisflow._errors import suggestion
from gisflow._notes import Assumption, Notes
from gisflow._schema import Fraction, NonNegative, Roughness, Slope, Table
from gisflow.hydrology._culvert import CORRUGATED_N, DEFAULT_INLET, Culvert
from gisflow.hydrology._outlets import (
    ORIFICE_CD,
    V_NOTCH_COEFFICIENT,
    WEIR_COEFFICIENTS,
    Opening,
    Orifice,
    Outlet,
    RatingTable,
    Riser,
    VNotch,
    Weir,
    WeirKind,
    sill_ft,
)

Elevation = Annotated[float, Field(ge=-2000, le=30_000)]
Size = Annotated[float, Field(ge=0.01, le=100_000)]
Count = Annotated[int, Field(ge=1, le=10_000)]

_WEIR_KINDS: dict[str, WeirKind] = {
    "sharp_weir": "sharp",
    "weir": "sharp",
    "broad_weir": "broad",
    "spillway": "spillway",
}
_CLASSES: dict[str, type[Outlet]] = {
    "orifice": Orifice,
    **dict.fromkeys(_WEIR_KINDS, Weir),
    "v_notch": VNotch,
    "culvert": Culvert,
    "riser": Riser,
    "rating": RatingTable,
}
_OPENINGS = [kind for kind, built in _CLASSES.items() if issubclass(built, Opening) and kind != "spillway"]


class TypedOutlet(Table):
    """The keys of every kind. Each kind takes those that its outlet has as fields."""

    kind: str
    invert_ft: Elevation | None = None
    crest_ft: Elevation | None = None
    diameter_in: Size | None = None
    width_in: Size | None = None
    height_in: Size | None = None
    count: Count | None = None
    cd: Fraction | None = None
    guarded: bool | None = None
    length_ft: Annotated[float, Field(ge=0.001, le=100_000)] | None = None
    width_ft: Size | None = None
    coefficient: Annotated[float, Field(ge=0.1, le=10)] | None = None
    side_slope: Annotated[float, Field(ge=0, le=1000)] | None = None
    angle_deg: Annotated[float, Field(ge=1, le=179)] | None = None
    slope: Slope | None = None
    n: Roughness | None = None
    span_ft: Size | None = None
    rise_ft: Size | None = None
    inlet: str | None = None
    ke: Annotated[float, Field(ge=0, le=10)] | None = None
    barrels: Count | None = None
    barrel: "TypedBarrel | None" = None
    openings: "list[TypedOutlet] | None" = None
    stage_ft: list[Elevation] | None = None
    discharge_cfs: list[NonNegative] | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            default = cls.model_fields["kind"]
            _require_keys(data.get("kind", None if default.is_required() else default.default), data)
        return data

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.barrel and self.barrel.kind != "culvert":
            raise ValueError(
                f"its barrel has kind = '{self.barrel.kind}'. A barrel is a culvert: remove kind."
            )
        for opening in self.openings or ():
            if opening.kind not in _OPENINGS:
                raise ValueError(
                    f"a {opening.kind} cannot be an opening in a riser. "
                    f"List it as an outlet of its own, or choose from: {', '.join(_OPENINGS)}."
                )
        if self.discharge_cfs and self.discharge_cfs[0] > 0:
            raise ValueError(
                f"discharge_cfs starts at {self.discharge_cfs[0]:g}. Begin at the stage where the flow is 0."
            )
        if isinstance(outlet := _built(self), Riser):
            _require_order(outlet)
        return self


class TypedBarrel(TypedOutlet):
    kind: str = "culvert"


def outlet_from(typed: TypedOutlet, key: str = "outlet") -> tuple[Outlet, Notes]:
    """The outlet, and an assumption under `key` for each coefficient that was left to its default."""
    outlet = _built(typed)
    notes: Notes = tuple(
        Assumption(f"{key}.{name}", value)
        for name, value in _defaults(outlet).items()
        if not typed.given(name)
    )
    if typed.barrel:
        notes += outlet_from(typed.barrel, f"{key}.barrel")[1]
    for number, opening in enumerate(typed.openings or (), start=1):
        notes += outlet_from(opening, f"{key}.openings[{number}]")[1]
    return outlet, notes


def outlet_keys(outlet: Outlet) -> dict[str, Any]:
    """The table that gives this outlet back.

    >>> outlet_keys(Weir(704.5, 20.0, "spillway"))
    {'kind': 'spillway', 'crest_ft': 704.5, 'length_ft': 20.0}
    """
    kinds = (kind for kind, built in _CLASSES.items() if isinstance(outlet, built))
    if isinstance(outlet, Weir):
        kinds = (kind for kind, weir_kind in _WEIR_KINDS.items() if weir_kind == outlet.kind)
    keys: dict[str, Any] = {"kind": next(kinds)}
    for field in fields(outlet):
        value = getattr(outlet, field.name)
        if field.name != "kind" and (field.name == "n" or value != field.default):
            keys[field.name] = _written(value)
    return keys


def _written(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_written(each) for each in value]
    if isinstance(value, Culvert):
        return {key: each for key, each in outlet_keys(value).items() if key != "kind"}
    if isinstance(value, Opening):
        return outlet_keys(value)
    return float(value) if isinstance(value, float) else value


def _require_keys(kind: Any, data: Mapping[str, Any]) -> None:
    if kind is None:
        raise ValueError(f"kind is missing. Choose from: {', '.join(_CLASSES)}.")
    if not isinstance(kind, str) or kind not in _CLASSES:
        raise ValueError(f"kind = {kind!r} is not a kind of outlet. {suggestion(str(kind), _CLASSES)}")
    own = [field for field in fields(_CLASSES[kind]) if field.name != "kind"]
    known, given = [field.name for field in own], [key for key in data if key != "kind"]
    if _CLASSES[kind] in (Weir, VNotch) and "invert_ft" in given:
        if "crest_ft" in given:
            raise ValueError("invert_ft is another name for crest_ft. Give only one of them.")
        given[given.index("invert_ft")] = "crest_ft"
    if unknown := [key for key in given if key not in known]:
        problems = (f"kind '{kind}' has no key '{key}'. {suggestion(key, known)}" for key in unknown)
        raise ValueError(" Also ".join(problems))
    if missing := [field.name for field in own if field.default is MISSING and field.name not in given]:
        them = "it" if len(missing) == 1 else "them"
        raise ValueError(f"kind '{kind}' needs {', '.join(missing)}. Add {them}.")


def _require_order(riser: Riser) -> None:
    for sill in (riser.crest_ft, *map(sill_ft, riser.openings)):
        if sill < riser.barrel.invert_ft:
            raise ValueError(
                f"water enters the riser at {sill:g}, below its barrel's invert_ft = "
                f"{riser.barrel.invert_ft:g}. Give each as an elevation, with the barrel lowest."
            )
        if sill > riser.crest_ft:
            raise ValueError(
                f"an opening at {sill:g} lies above the riser's crest_ft = {riser.crest_ft:g}. "
                "Lower it, or list it as an outlet of its own."
            )


def _built(typed: TypedOutlet) -> Outlet:
    built = _CLASSES[typed.kind]
    values = {key: _value(getattr(typed, key)) for key in typed.model_fields_set - {"kind"}}
    if built in (Weir, VNotch) and "invert_ft" in values:
        values["crest_ft"] = values.pop("invert_ft")
    if built is Weir:
        values["kind"] = _WEIR_KINDS[typed.kind]
    if typed.inlet and typed.inlet.startswith("corrugated"):
        values.setdefault("n", CORRUGATED_N)
    return built(**values)


def _value(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_value, value))
    return _built(value) if isinstance(value, TypedOutlet) else value


def _defaults(outlet: Outlet) -> dict[str, str]:
    """What to say of each coefficient, should it have been left out."""
    match outlet:
        case Orifice():
            return {"cd": f"{ORIFICE_CD:g}, for a sharp edge"}
        case Weir():
            crest = "sharp" if outlet.kind == "sharp" else "broad"
            return {"coefficient": f"{WEIR_COEFFICIENTS[outlet.kind]:g}, for a {crest} crest"}
        case VNotch():
            return {"coefficient": f"{V_NOTCH_COEFFICIENT:g}, in Q = C tan(angle / 2) H^2.5"}
        case Riser():
            return {
                "top": (
                    f"a weir with C = {WEIR_COEFFICIENTS['sharp']:g}, then an orifice with cd = "
                    f"{ORIFICE_CD:g}"
                )
            }
        case Culvert():
            material = "corrugated metal" if outlet.n == CORRUGATED_N else "concrete"
            return {
                "n": f"{outlet.n:g}, for {material}",
                "inlet": DEFAULT_INLET,
                "ke": f"{outlet.entrance_loss:g}, for the inlet {outlet.inlet}",
            }
    return {}
