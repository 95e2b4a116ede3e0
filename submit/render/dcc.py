"""The results as a Digital Calibration Certificate 3.3.0, with D-SI units."""

from typing import Any

from lxml import etree
from lxml.builder import ElementMaker  # type: ignore[import-not-found,unused-ignore]

from analysis.its90 import ZERO_C_K
from schemas.sheets.common import Result, Sheet
from schemas.text import printable

_SPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
dcc, si = (ElementMaker(namespace=space, nsmap=_SPACES) for space in _SPACES.values())
_UNITS = {"1": "\\one", "mK": "\\milli\\kelvin", "°C": "\\degreecelsius"}


def _content(text: str) -> Any:
    return dcc.content(printable(text).strip() or "-", lang="en")


def _name(text: str) -> Any:
    return dcc.name(_content(text))


def _contact(name: str, country: str | None) -> list[Any]:
    return [_name(name), dcc.location(dcc.countryCode(country or "ZZ"))]


def _quantity(name: str, value: float, unit: str, *more: Any) -> Any:
    return dcc.quantity(_name(name), si.real(si.value(repr(value)), si.unit(unit), *more))


def _result(result: Result) -> Any:
    expanded = []
    if result.expanded and result.k:
        parts = (
            si.valueExpandedMU(repr(result.expanded)),
            si.coverageFactor(repr(result.k)),
            si.coverageProbability("0.95"),
        )
        expanded.append(si.measurementUncertaintyUnivariate(si.expandedMU(*parts)))
    quantities = [_quantity(result.quantity, result.value, _UNITS[result.unit], *expanded)]
    if result.nominal_c is not None:
        quantities.append(_quantity("nominal temperature", round(result.nominal_c + ZERO_C_K, 9), "\\kelvin"))
    if result.wavelength_nm:
        quantities.append(_quantity("wavelength", result.wavelength_nm, "\\nano\\metre"))
    return dcc.result(_name(result.name), dcc.data(*quantities))


def _item(serial: str) -> Any:
    identification = dcc.identification(dcc.issuer("manufacturer"), dcc.value(printable(serial).strip() or "-"))
    return dcc.item(_name(serial), dcc.identifications(identification))


def certificate(sheet: Sheet, title: str, release: str, identifier: str) -> bytes:
    title = " ".join([*sheet.marks, title])
    artefacts = dict.fromkeys(result.artefact for result in sheet.results) or {"none yet": None}
    people = [name for name in (sheet.calibrated_by, sheet.checked_by) if name] or [sheet.contact or sheet.lab]
    statements = [*sheet.marks, *(f"{each.message} Reason: {each.reason}" for each in sheet.breaches if each.reason)]
    administration = dcc.administrativeData(
        dcc.dccSoftware(dcc.software(_name("t90"), dcc.release(release))),
        dcc.coreData(
            dcc.countryCodeISO3166_1(sheet.country or "ZZ"),
            dcc.usedLangCodeISO639_1("en"),
            dcc.mandatoryLangCodeISO639_1("en"),
            dcc.uniqueIdentifier(identifier),
            dcc.beginPerformanceDate(str(sheet.first_date)),
            dcc.endPerformanceDate(str(sheet.last_date)),
            dcc.performanceLocation("laboratory"),
        ),
        dcc("items", *map(_item, artefacts)),
        dcc.calibrationLaboratory(dcc.contact(*_contact(sheet.lab, sheet.country))),
        dcc.respPersons(*(dcc.respPerson(dcc.person(_name(name))) for name in people)),
        dcc.customer(*_contact(sheet.pilot or "The pilot laboratory", None)),
        *[dcc.statements(*(dcc.statement(dcc.declaration(_content(text))) for text in statements))] * bool(statements),
    )
    method = dcc.usedMethod(_name("Measurement equation"), dcc.description(*map(_content, sheet.equation)))
    nothing = dcc.result(_name("No result yet"), dcc.data(dcc.text(_content("The campaign has no result yet."))))
    results = dcc.results(*[_result(result) for result in sheet.results] or [nothing])
    measured = dcc.measurementResults(dcc.measurementResult(_name(title), dcc.usedMethods(method), results))
    root = dcc.digitalCalibrationCertificate(administration, measured, schemaVersion="3.3.0")
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
