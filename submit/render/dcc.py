"""The results as a Digital Calibration Certificate 3.3.0, with D-SI units and the refTypes of PTB's examples."""

from collections.abc import Iterator, Sequence
from importlib import resources
from typing import Any, NamedTuple

from lxml import etree
from lxml.builder import ElementMaker  # type: ignore[import-not-found,unused-ignore]

from analysis.its90 import POINTS, ZERO_C_K
from schemas.findings import Finding, warning
from schemas.issuing import Customer
from schemas.sheets import certified
from schemas.sheets.common import Conditions, Result, Sheet
from schemas.text import one_line

_SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
dcc, si = (ElementMaker(namespace=space, nsmap=_SPACES) for space in _SPACES.values())
_UNITS = {"1": "\\one", "mK": "\\milli\\kelvin", "°C": "\\degreecelsius"}
_NO_COUNTRY = "ZZ"
_UNCERTAINTY = "The standard uncertainty times the coverage factor, each stated with the probability that it gives."


class Figures(NamedTuple):
    """Each with its name, its value and its unit."""

    title: str
    values: list[tuple[str, float, str]]


class Order(NamedTuple):
    """What a customer's certificate has, and a comparison's has not."""

    serial: str | None = None
    customer: Customer | None = None
    lab_address: str | None = None
    statements: Sequence[str] = ()
    figures: Sequence[Figures] = ()


def country_findings(sheet: Sheet) -> list[Finding]:
    table = resources.files("tzdata").joinpath("zoneinfo", "iso3166.tab").read_text(encoding="utf-8")
    if sheet.country in {line.partition("\t")[0] for line in table.splitlines()}:
        return []
    cause = f"{sheet.country} is not a code of ISO 3166" if sheet.country else "bench.toml names none"
    advice = 'Give it under [lab], as in country = "DE". Until then, dcc.xml does not pass the DCC\'s checks.'
    return [warning("dcc-country", f"The DCC needs the laboratory's country, and {cause}.", advice=advice)]


def _content(text: str) -> Any:
    return dcc.content(one_line(text) or "-", lang="en")


def _name(text: str) -> Any:
    return dcc.name(_content(text))


def _contact(name: str, country: str | None, address: str | None) -> list[Any]:
    place = [dcc.countryCode(country)] if country else []
    if address or not country:
        place.append(dcc.further(_content(address or "The address is not stated.")))
    return [_name(name), dcc.location(*place)]


def _quantity(name: str, value: float, unit: str, *more: Any, **attributes: str) -> Any:
    return dcc.quantity(_name(name), si.real(si.value(repr(value)), si.unit(unit), *more), **attributes)


def _kelvin(t_c: float) -> float:
    return round(t_c + ZERO_C_K, 9)


def _result(number: int, result: Result) -> Any:
    expanded = []
    if result.expanded and result.k and result.coverage:
        parts = (
            si.valueExpandedMU(repr(result.expanded)),
            si.coverageFactor(repr(result.k)),
            si.coverageProbability(repr(round(result.coverage, 4))),
        )
        expanded.append(si.measurementUncertaintyUnivariate(si.expandedMU(*parts)))
    quantities = [
        _quantity(result.quantity, result.value, _UNITS[result.unit], *expanded, refType="basic_measuredValue")
    ]
    if result.nominal_c is not None:
        kind = "basic_nominalValue" if result.wavelength_nm else "basic_referenceValue"
        quantities.append(_quantity("nominal temperature", _kelvin(result.nominal_c), "\\kelvin", refType=kind))
    elif result.point:
        t_k = POINTS[result.point].t_k
        quantities.append(_quantity(f"{result.point} point", t_k, "\\kelvin", refType="basic_referenceValue"))
    if result.wavelength_nm:
        quantities.append(_quantity("wavelength", result.wavelength_nm, "\\nano\\metre"))
    return dcc.result(_name(result.name), dcc.data(*quantities), refType=f"gp_measuringResult{number}")


def _conditions(conditions: Conditions) -> Iterator[Any]:
    def extremes(name: str, kind: str, values: list[float], unit: str) -> Any:
        quantities = (
            _quantity(f"{name}, {end.lower()}", value, unit, refType=f"{kind}{end}")
            for end, value in zip(("Min", "Max"), values, strict=True)
        )
        return dcc.influenceCondition(_name(name), dcc.data(*quantities), refType=kind)

    if conditions.currents_ma:
        currents = (_quantity("Current", round(ma / 1000, 9), "\\ampere") for ma in conditions.currents_ma)
        yield dcc.influenceCondition(_name("Measuring current"), dcc.data(*currents), refType="gp_current")
    if conditions.ambient_c:
        yield extremes("Ambient temperature", "basic_temperature", list(map(_kelvin, conditions.ambient_c)), "\\kelvin")
    else:
        yield dcc.influenceCondition(_name("Ambient conditions"), dcc.data(dcc.text(_content("Not recorded."))))
    if conditions.humidity_percent:
        fractions = [round(percent / 100, 6) for percent in conditions.humidity_percent]
        yield extremes("Relative humidity", "basic_humidityRelative", fractions, "\\one")


def _item(sheet: Sheet, artefact: str) -> Any:
    """A cell with no serial has only its name in bench.toml, and goes by its title."""
    name = sheet.cell_titles.get(artefact, artefact)
    identification = dcc.identification(
        dcc.issuer("manufacturer"), dcc.value(one_line(name) or "-"), refType="basic_serialNumber"
    )
    return dcc.item(_name(name), dcc.identifications(identification))


def _software(release: str) -> Any:
    return dcc.software(_name("t90"), dcc.release(f"v{release}"))


def _administration(sheet: Sheet, release: str, identifier: str, order: Order) -> Any:
    artefacts = dict.fromkeys(result.artefact for result in sheet.results) or {order.serial or "none yet": None}
    unnamed = "The laboratory's customers" if isinstance(sheet, certified.Sheet) else "The pilot laboratory"
    customer = order.customer or Customer(name=sheet.pilot or unnamed)
    people = [name for name in (sheet.calibrated_by, sheet.checked_by) if name] or [sheet.contact or sheet.lab]
    texts = [*sheet.marks, *(f"{each.message} Reason: {each.reason}" for each in sheet.breaches if each.reason)]
    statements = [dcc.statement(dcc.declaration(_content(text))) for text in (*texts, *order.statements)]
    return dcc.administrativeData(
        dcc.dccSoftware(_software(release)),
        dcc.coreData(
            dcc.countryCodeISO3166_1(sheet.country or _NO_COUNTRY),
            dcc.usedLangCodeISO639_1("en"),
            dcc.mandatoryLangCodeISO639_1("en"),
            dcc.uniqueIdentifier(identifier),
            dcc.beginPerformanceDate(str(sheet.first_date)),
            dcc.endPerformanceDate(str(sheet.last_date)),
            dcc.performanceLocation("laboratory"),
        ),
        dcc("items", *(_item(sheet, artefact) for artefact in artefacts)),
        dcc.calibrationLaboratory(dcc.contact(*_contact(sheet.lab, sheet.country, order.lab_address))),
        dcc.respPersons(*(dcc.respPerson(dcc.person(_name(name))) for name in people)),
        dcc.customer(*_contact(customer.name, customer.country, customer.address)),
        *([dcc.statements(*statements)] if statements else []),
    )


def certificate(sheet: Sheet, title: str, release: str, identifier: str, order: Order | None = None) -> bytes:
    order = order or Order()
    methods = dcc.usedMethods(
        dcc.usedMethod(
            _name("Expanded uncertainty"),
            dcc.description(_content(_UNCERTAINTY)),
            dcc.norm("GUM"),
            refType="basic_uncertainty",
        ),
        dcc.usedMethod(_name("Measurement equation"), dcc.description(_content("; ".join(sheet.equation)))),
    )
    results = [_result(number, result) for number, result in enumerate(sheet.results, 1)]
    results += [
        dcc.result(_name(name), dcc.data(*(_quantity(*each) for each in values))) for name, values in order.figures
    ]
    nothing = dcc.result(_name("No result yet"), dcc.data(dcc.text(_content("The campaign has no result yet."))))
    measured = dcc.measurementResult(
        _name(" ".join([*sheet.marks, title])),
        methods,
        dcc.usedSoftware(_software(release)),
        dcc.influenceConditions(*_conditions(sheet.conditions)),
        dcc.results(*results or [nothing]),
    )
    administration = _administration(sheet, release, identifier, order)
    root = dcc.digitalCalibrationCertificate(administration, dcc.measurementResults(measured), schemaVersion="3.3.0")
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
