"""Every parameter of a study: its meaning, its default, and the ways it may be written.

The command line's options, `evt init` and the parameter file all come from this one list.
"""

import calendar
import difflib
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import date as Date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from evtlib.errors import InputError
from evtlib.stats.samples import MAX_REPLICATES
from evtlib.treaty.layers import Layer, parse_amount

_LAYER_TERMS = ("layer", *(term.name for term in fields(Layer)[2:]))
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _share(given: Any) -> float:
    text = str(given).strip()
    return float(f"{text[:-1].strip()}e-2") if text.endswith("%") else float(text)


def _items(given: Any, separator: str = r"[,;\s]+") -> Any:
    if isinstance(given, str):
        return [item.strip() for item in re.split(separator, given.strip("[] ")) if item.strip()]
    return [given] if isinstance(given, int | float | Mapping | Layer) else given


def _threshold(given: Any) -> float | str:
    text = str(given).strip().lower()
    if text == "auto" or (text.endswith("%") and 0 <= _share(text) < 1):
        return text
    if not math.isfinite(amount := parse_amount(text)):
        raise ValueError
    return amount


def _block(given: Any) -> int | str:
    text = str(given).strip().lower()
    return int(text) if text.isdigit() else {"annual": "year"}.get(text, text.removesuffix("ly"))


def _period(given: Any) -> list[int | Date]:
    if isinstance(given, str):
        given = re.findall(r"\d{4}-\d\d-\d\d(?!\d)|\d+", given)
    ends = [str(end).strip()[:10] for end in _items(given)]
    if any(len(end) not in (4, 10) for end in ends):
        raise ValueError
    both = ends * 2 if len(ends) == 1 else ends
    return [int(end) if len(end) == 4 else Date.fromisoformat(end) for end in both]


def _month(given: Any) -> int:
    text = str(given).strip().lower()
    names = [name.lower() for name in calendar.month_name]
    named = [k for k, name in enumerate(names) if len(text) >= 3 and name.startswith(text)]
    return named[0] if named else int(re.sub(r"^(\d\d)-01$", r"\1", text))


def _by_year(given: Any) -> Any:
    if isinstance(given, str):
        given = dict(re.split(r"\s*[:=]\s*", item) for item in _items(given.strip("{}"), "[,;]"))
    return {year: parse_amount(amount) for year, amount in given.items()}


def _inflation(given: Any) -> Any:
    return (
        _by_year(given)
        if isinstance(given, Mapping) or re.search("[:=]", str(given))
        else _share(given)
    )


def _censored(given: Any) -> float | str:
    try:
        return parse_amount(given)
    except ValueError:
        return str(given)


def _reporting_threshold(given: Any) -> Any:
    is_by_year = isinstance(given, Mapping) or re.match(r"\{? *\d{4} *[:=]", str(given))
    return _by_year(given) if is_by_year else _censored(given)


def _where(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping):
        given = dict(item.split("=", 1) for item in _items(given, ";"))
    return {str(column).strip(): str(label).strip() for column, label in given.items()}


def _development(given: Any) -> Any:
    text = str(given).strip().lower()
    return text if text in ("auto", "none") else [_share(share) for share in _items(given)]


def _days_or_column(given: Any) -> int | str:
    return int(given) if re.fullmatch(r"-?\d+", str(given).strip()) else str(given)


def _switch_or_number(on: Any, off: Any) -> Callable[[Any], Any]:
    return lambda given: {True: on, False: off, None: given}[_SWITCHES.get(str(given).lower())]


def _layer(given: Any) -> Layer:
    if not isinstance(given, Mapping):
        return given if isinstance(given, Layer) else Layer.parse(str(given))
    _refuse_unknown(given, _LAYER_TERMS, "layer term")
    plain, prices = Layer.parse(str(given.get("layer", ""))), given.get("reinstatements")
    if prices is not None and not isinstance(prices, list | tuple):
        if not 0 <= int(prices) <= 100:
            raise InputError(f"reinstatements is {prices}. Give 0 to 100, or a list of prices.")
        prices = ["100%"] * int(prices)
    return Layer(
        plain.limit,
        plain.attachment,
        parse_amount(given.get("aggregate_deductible", 0)),
        parse_amount(given.get("aggregate_limit", "unlimited")),
        None if prices is None else tuple(map(_share, prices)),
        None if (selected := given.get("selected")) is None else parse_amount(selected),
        " ".join(str(given.get("reason") or "").split()),
    )


def _layers(given: Any) -> list[Layer]:
    items = list(_items(given, ";"))
    # A comma before three digits is a thousands mark, unless nothing else parts two layers.
    for separator in (r";|,(?!\d{3}\b)", ","):
        items = [
            part
            for item in items
            for part in (_items(item, separator) if str(item).lower().count("xs") > 1 else [item])
        ]
    return [] if items == ["none"] else [_layer(item) for item in items]


# "analysis" can move a figure, and "layout" too, though it may differ merely because two files do.
# "record" says which data and time are studied, and "display" what is shown of them.
Role = Literal["analysis", "layout", "record", "display"]
Positive = Annotated[float, Field(gt=0)]
Year = Annotated[int, Field(ge=1000, le=9999)]
Text = Annotated[str, Field(max_length=500)]


def _key(meaning: str, example: str, default: Any = None, role: Role = "analysis") -> Any:
    return Field(default, description=meaning, examples=[example], json_schema_extra={"role": role})


class Parameters(BaseModel):
    """A study's validated parameters. None leaves the choice to the data."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    title: Text | None = _key("the report's title", "Motor claims, 2010-2024", role="display")
    data: str | None = _key(
        "a bundled name, or a path relative to the parameter file", "claims.csv", role="record"
    )
    value: Text | None = _key("the column of amounts", "Incurred", role="layout")
    date: Text | None = _key("the column of dates or years, or none", "Loss date", role="layout")
    group: Text | None = _key(
        "a column of claim years or segments to compare", "Region", role="display"
    )
    unit: Text = _key("the unit of the amounts", "EUR", "", role="display")
    noun: Annotated[str, Field(pattern=r"^\pL[\pL -]{0,30}$")] = _key(
        "what one row is called, in letters", "claim", "loss", role="display"
    )
    sheet: Text | None = _key("the workbook sheet to read", "Claims", role="layout")
    decimal: Literal[".", ","] | None = _key(
        "the decimal mark, a point or a comma", '","', role="layout"
    )
    dayfirst: bool | None = _key("whether 03/01/1980 is 3 January", "true", role="layout")
    encoding: Text | None = _key("the encoding of a text file", "cp1252", role="layout")
    totals: Literal["drop", "keep"] | None = _key("drop or keep a row that may be a total", "drop")
    kind: Literal["auto", "claims", "series", "maxima"] = _key(
        "what the rows are: claims, series, maxima, or auto", "maxima", "auto"
    )
    claim: Text | None = _key("the column of claim numbers", "Claim no", role="layout")
    valued: Text | None = _key("the column of valuation or payment dates", "As at", role="layout")
    rows: Literal["separate", "latest", "sum"] | None = _key(
        "what a claim's rows are: separate, latest or sum", "latest"
    )
    missing: Annotated[tuple[str, ...], BeforeValidator(_items)] | None = _key(
        "the codes for a missing value, or none", "[-999, 99.99]"
    )
    where: Annotated[dict[str, str], BeforeValidator(_where)] | None = _key(
        "a column and the label of the rows to keep", "line=Motor"
    )
    chronological: bool = _key("whether undated rows are in time order", "false", True)
    years: Positive | None = _key(
        "the length of the record in years, above zero", "11", role="record"
    )
    period: Annotated[tuple[int | Date, int | Date], BeforeValidator(_period)] | None = _key(
        "the first and last year or day observed", "[2010-07-01, 2024-06-30]", role="record"
    )
    year_start: Annotated[int, BeforeValidator(_month), Field(ge=1, le=12)] = _key(
        "the month in which a claim year begins", "July", 1
    )
    tail: Literal["upper", "lower"] = _key(
        "upper, or lower to study the values with their sign reversed", "lower", "upper"
    )
    censored: Annotated[Positive | str, BeforeValidator(_censored)] | None = _key(
        "a policy limit above zero, or a column of flags or limits", "1m"
    )
    deductible: (
        Annotated[Annotated[float, Field(ge=0)] | str, BeforeValidator(_censored)] | None
    ) = _key("an amount, or a column of them, already taken off the claims", "25k")
    sum_insured: Text | None = _key(
        "the column of sums insured, or none", "Insured value", role="layout"
    )
    event: Annotated[Annotated[int, Field(ge=1)] | str, BeforeValidator(_days_or_column)] | None = (
        _key("a column, or a number of days, within which claims are summed", "3")
    )
    reporting_threshold: (
        Annotated[float | dict[Year, float] | str, BeforeValidator(_reporting_threshold)] | None
    ) = _key("the amount below which claims are not listed: one, one a year, or a column", "500k")
    maximum_loss: Annotated[Positive, BeforeValidator(parse_amount)] | None = _key(
        "an amount above zero that no loss can exceed", "500m"
    )
    inflation: (
        Annotated[
            Annotated[float, Field(gt=-0.5, lt=1)] | dict[Year, Positive],
            BeforeValidator(_inflation),
        ]
        | None
    ) = _key("a yearly rate below 100%, or an index by year", "3%")
    exposure: Annotated[dict[Year, Positive], BeforeValidator(_by_year)] | None = _key(
        "the exposure, above zero, by year", "{2023: 950, 2024: 1000}"
    )
    to_year: Year | None = _key(
        "the year to which inflation and exposure adjust", "2025", role="record"
    )
    development: Annotated[
        Literal["auto", "none"] | tuple[Positive, ...], BeforeValidator(_development)
    ] = _key(
        "auto, none, or the share of large claims known at each age", "[40%, 75%, 90%]", "auto"
    )
    frequency: Literal["auto", "average", "recent", "trend"] = _key(
        "next year's frequency: auto, average, recent or trend", "average", "auto"
    )
    size_trend: bool = _key(
        "whether next year follows the trend in the size of claims", "true", False
    )
    model: Literal["auto", "average", "gpd", "gev", "pareto"] = _key(
        "the headline model: auto, average, gpd, gev or pareto", "pareto", "auto"
    )
    alpha: Positive | None = _key("a selected Pareto alpha, above zero", "1.6")
    threshold: Annotated[float | str, BeforeValidator(_threshold)] = _key(
        "a number, a percentile below 100%, or auto", "95%", "auto"
    )
    block: Annotated[
        Literal["auto", "year", "quarter", "month"] | Annotated[int, Field(ge=1)],
        BeforeValidator(_block),
    ] = _key("year, quarter, month, a number of rows, or auto", "month", "auto")
    decluster: Annotated[int, BeforeValidator(_switch_or_number(1, 0)), Field(ge=0)] = _key(
        "the run length that ends a cluster, or 0 for none", "3", 0
    )
    return_periods: (
        Annotated[tuple[Positive, ...], BeforeValidator(_items), Field(min_length=1, max_length=20)]
        | None
    ) = _key("up to 20 return periods above zero", "[10, 50, 100, 200]", role="display")
    layers: Annotated[tuple[Any, ...], BeforeValidator(_layers), Field(max_length=20)] | None = (
        _key(
            "up to 20 excess-of-loss layers, or none", "[40 xs 10, unlimited xs 50]", role="display"
        )
    )
    loading: Annotated[float, BeforeValidator(_share), Field(ge=0, le=10)] | None = _key(
        "the share of the standard deviation that a technical premium adds", "15%", role="display"
    )
    expenses: Annotated[float, BeforeValidator(_share), Field(ge=0, lt=1)] | None = _key(
        "brokerage and expenses, as a share of the premium below 100%", "10%", role="display"
    )
    subject_premium: Annotated[Positive, BeforeValidator(parse_amount)] | None = _key(
        "next year's premium, above zero, on which each layer is rated", "250m", role="display"
    )
    trend: Annotated[bool | Year, BeforeValidator(_switch_or_number(True, False))] = _key(
        "a year to project a trend to, or false to skip the trend tests", "2030", True
    )
    largest: Annotated[tuple[str, ...], BeforeValidator(lambda x: _items(x, "[,;]"))] = _key(
        "the columns of each year's second, third and further largest values",
        "[r2, r3]",
        (),
        role="display",
    )
    paired: Text | None = _key(
        "a second column to correlate with the amounts", "Expenses", role="display"
    )
    confidence: Annotated[float, BeforeValidator(_share), Field(ge=0.5, le=0.999)] = _key(
        "the level of the intervals, from 50% to 99.9%", "90%", 0.95, role="display"
    )
    replicates: Annotated[int, Field(ge=200, le=MAX_REPLICATES // 10)] = _key(
        f"bootstrap replicates, from 200 to {MAX_REPLICATES // 10:,}", "2000", 1000
    )
    seed: Annotated[int, Field(ge=0)] = _key("the seed of every simulation, 0 or more", "1", 1)


def with_role(*roles: Role) -> tuple[str, ...]:
    extras = {name: field.json_schema_extra for name, field in Parameters.model_fields.items()}
    return tuple(name for name in extras if extras[name] in [{"role": role} for role in roles])


def validate(given: Mapping[str, Any]) -> Parameters:
    """Parameters from what a user wrote, or an InputError that says what to write."""
    _refuse_unknown(given, tuple(Parameters.model_fields), "parameter")
    stated = {name: value for name, value in given.items() if value is not None}
    for name, value in stated.items():
        try:
            Parameters(**{name: value})
        except (ValidationError, TypeError, AttributeError) as error:
            cause = error.errors()[0].get("ctx", {}) if isinstance(error, ValidationError) else {}
            if isinstance(cause.get("error"), InputError):
                raise cause["error"] from None
            field = Parameters.model_fields[name]
            raise InputError(
                f"{name} cannot be {str(value)[:80]!r}. It is {field.description}; for example "
                f"{name}: {(field.examples or [''])[0]}"
            ) from None
    params = Parameters(**stated)
    if params.alpha is not None and params.model not in ("auto", "pareto"):
        raise InputError(
            f"alpha selects a Pareto tail, but model is {params.model}. Set model: pareto, or "
            "remove alpha."
        )
    return params


def _refuse_unknown(given: Mapping[str, Any], known: tuple[str, ...], kind: str) -> None:
    for name in given:
        if name not in known:
            near = difflib.get_close_matches(str(name).lower(), known, n=1)
            hint = f"Did you mean {near[0]!r}?" if near else f"The choices are: {', '.join(known)}."
            raise InputError(f"There is no {kind} {name!r}. {hint}")
