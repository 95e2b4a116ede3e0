"""How each protocol's sheet is built, laid out and imported."""

from schemas.sheets import certified
from schemas.sheets.common import Sheet
from schemas.sheets.finding import Chosen
from schemas.sheets.protocols import shape_of, stored_protocol
from submit.certificates import forms as certificates
from submit.certificates.departures import with_departures
from submit.document import Document
from submit.dossier import Dossier
from submit.sheets import apmp_t_k4_2, apmp_t_s6, baths, cct_k3, cct_k4_1, cct_k5, cells, fixed_points
from submit.sheets.form import AnyForm
from submit.sheets.layout import framed

FORMS: dict[str, AnyForm] = {
    "apmp-t-k4.2": apmp_t_k4_2.FORM,
    "cct-k3": cct_k3.FORM,
    "cct-k4.1": cct_k4_1.FORM,
    "apmp-t-s6": apmp_t_s6.FORM,
    "cct-k5": cct_k5.FORM,
    "fixed-points": fixed_points.FORM,
    "cells": cells.FORM,
    "baths": baths.FORM,
    "certified fixed-points": certificates.OF_SPRTS,
    "certified cells": certificates.OF_CELLS,
    "certified baths": certificates.OF_PRTS,
}


def form_of(protocol: Chosen) -> AnyForm:
    return FORMS[shape_of(protocol)]


def title_of(protocol: Chosen) -> str:
    return form_of(protocol).title if isinstance(protocol, str) else protocol.content.title


def build_sheet(dossier: Dossier, draft: bool) -> Sheet:
    """The one function behind both `submit` and `verify`. The caller refuses a final sheet with open points."""
    campaign = dossier.context.campaign
    sheet = form_of(stored_protocol(campaign.protocol, campaign.settings)).draft_of(dossier)
    if isinstance(sheet, certified.Sheet):
        sheet = with_departures(sheet.unnumbered() if draft else sheet, dossier)
    return sheet if draft else sheet.model_copy(update={"draft": False, "marks": sheet.marks[:-1]})


def document(sheet: Sheet) -> Document:
    protocol = stored_protocol(sheet.protocol, sheet.settings)
    return framed(sheet, title_of(protocol), form_of(protocol).sections_of(sheet))
