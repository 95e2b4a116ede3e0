"""How each protocol's sheet is built, laid out and imported."""

from schemas.sheets.common import Sheet
from submit.document import Document
from submit.dossier import Dossier
from submit.sheets import apmp_t_k4_2, apmp_t_s6, cct_k3, cct_k4_1, cct_k5
from submit.sheets.form import AnyForm
from submit.sheets.layout import framed

FORMS: dict[str, AnyForm] = {
    "apmp-t-k4.2": apmp_t_k4_2.FORM,
    "cct-k3": cct_k3.FORM,
    "cct-k4.1": cct_k4_1.FORM,
    "apmp-t-s6": apmp_t_s6.FORM,
    "cct-k5": cct_k5.FORM,
}


def build_sheet(dossier: Dossier, draft: bool) -> Sheet:
    """The one function behind both `submit` and `verify`. The caller refuses a final sheet with open points."""
    sheet = FORMS[dossier.context.campaign.protocol].draft_of(dossier)
    return sheet if draft else sheet.model_copy(update={"draft": False, "marks": sheet.marks[:-1]})


def document(sheet: Sheet) -> Document:
    form = FORMS[sheet.protocol]
    return framed(sheet, form.title, form.sections_of(sheet))
