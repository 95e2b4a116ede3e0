"""The files under certificates/ in a package."""

import re
from collections.abc import Iterator

from analysis.its90 import ZERO_C_K
from schemas.findings import Finding
from schemas.sheets.calibrations import CellSheet, PrtSheet
from schemas.sheets.certified import Certified, Sheet
from schemas.sheets.common import Sheet as AnySheet
from schemas.text import one_line
from submit.certificates.layout import certificate_document, method_and_results, number_of, statements
from submit.certificates.results import at_current, conformity, printed
from submit.render import dcc
from submit.render.figures import figure_files
from submit.render.pdf import Letterhead, report

_WINDOWS_KEEPS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def stems(sheet: AnySheet) -> dict[str, Certified]:
    """The serial, as far as a file's name can hold it."""
    found: dict[str, Certified] = {}
    for item in sheet.certificates if isinstance(sheet, Sheet) else ():
        stem = re.sub(r"[^\w.+-]+", "_", item.serial).strip(".")[:80] or "_"
        stem = f"certificates/_{stem}" if _WINDOWS_KEEPS.fullmatch(stem) else f"certificates/{stem}"
        while stem.lower() in map(str.lower, found):
            stem += "_"
        found[stem] = item
    return found


def _toml(sheet: Sheet, item: Certified) -> bytes:
    lines = [f"# {one_line(' '.join([*sheet.marks, 'Certificate', number_of(item), 'of', item.serial]))}"]
    if item.coefficients:
        lines.append("# For `t90 calc convert --certificate`, or under [thermometers.NAME.certificate] in bench.toml.")
        lines += [f"{key} = {printed(key, value)}" for key, value in item.coefficients[0].as_keys().items()]
    elif item.difference_mk is not None:
        lines.append("# For the cell's [cells.NAME] in bench.toml, in place of its isotopes and any other correction.")
        lines.append(f"correction_mk = {-item.difference_mk:.4f}")
    return "\n".join([*lines, ""]).encode("utf-8")


def _figures(item: Certified) -> Iterator[dcc.Figures]:
    per_celsius = {"a": "\\kelvin\\tothe{-1}", "b": "\\kelvin\\tothe{-2}", "c": "\\kelvin\\tothe{-4}"}
    for each in item.coefficients:
        values = [("R(0 °C)" if each.is_cvd else "R(TPW)", each.r_ohm, "\\ohm")]
        values += [(name, value, per_celsius.get(name, "\\one")) for name, value in each.values.items()]
        yield dcc.Figures(f"Coefficients at {at_current(each)}", values)
        if each.min_c is not None and each.max_c is not None:
            ends = [("lowest", each.min_c), ("highest", each.max_c)]
            limits = [(end, round(t_c + ZERO_C_K, 9), "\\kelvin") for end, t_c in ends]
            yield dcc.Figures(f"Range of the coefficients at {at_current(each)}", limits)


def _dcc(sheet: Sheet, item: Certified, release: str) -> bytes:
    """From a sheet that holds nothing of any other item."""
    results = [each for each in sheet.results if each.artefact == item.serial]
    currents = sheet.conditions.currents_ma
    if isinstance(sheet, CellSheet):
        results = [each.model_copy(update={"value": item.difference_mk}) for each in sheet.results]
    else:
        currents = sorted(each.current_ma for each in item.coefficients)
    own = {
        "results": results,
        "breaches": [],
        "checked_by": sheet.issuer.authorized_by,
        "conditions": item.conditions.model_copy(update={"currents_ma": currents}),
        **dict(zip(("first_date", "last_date"), item.dates, strict=False)),
    }
    said = [method_and_results(sheet, item)[0], *item.departures, *statements(sheet, item)]
    said += [conformity(sheet, item)] if isinstance(sheet, PrtSheet) else []
    order = dcc.Order(item.serial, item.customer, sheet.issuer.address, list(filter(None, said)), list(_figures(item)))
    identifier = item.issue.number if item.issue else f"DRAFT {item.serial}"
    return dcc.certificate(sheet.model_copy(update=own), sheet.title, release, identifier, order)


def text_files(sheet: AnySheet, release: str) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for stem, item in stems(sheet).items():
        assert isinstance(sheet, Sheet)
        files |= {f"{stem}.toml": _toml(sheet, item), f"{stem}.xml": _dcc(sheet, item, release)}
    return files


def pdf_files(sheet: AnySheet, footer: str, logo: bytes | None) -> tuple[dict[str, bytes], list[Finding]]:
    files, findings = {}, []
    for stem, item in stems(sheet).items():
        assert isinstance(sheet, Sheet)
        document = certificate_document(sheet, item)
        signers = {"Calibrated by": sheet.calibrated_by} if sheet.calibrated_by else {}
        letterhead = Letterhead(sheet.issuer.address, logo, f"End of certificate {number_of(item)}")
        files[f"{stem}.pdf"], found = report(
            document,
            figure_files(document),
            {**signers, "Authorized by": sheet.issuer.authorized_by},
            footer,
            letterhead,
        )
        findings += found
    return files, findings
