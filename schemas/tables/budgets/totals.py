"""Telling a budget's own sums from its components, by their names."""

import re
import unicodedata
from typing import Literal

from schemas.tables.headers import K_STATED

TotalKind = Literal["A", "B", "combined", "expanded", "k", "dof", "other"]
PERCENT = re.compile(r"(\d\d(?:[.,]\d+)?)\s*%")

_SUMS = {"total", "totals", "subtotal", "sum", "quadrature", "rss", "combined", "overall", "uc"}
_EXPANDED = {"expanded", "extended"}
_RESTATED = {"reported", "claimed", "rounded"}
_NOT_SUMMED = "(accredited )?cmc|bmc|(best|calibration and) measurement capability|sum of (the )?squares"
_DOF = {"freedom", "dof", "df", "veff", "nueff", "νeff"}
_FILLERS = re.compile(
    r"sub|grand|root|squares?|standard|std|uncertaint(y|ies)|type|components?|measurement|u[ab]?|[abkctyν]|[mμu]k|deg"
    r"|in|of|at|and|the|all|coverage|factor|student|s|level|confidence|probability|variance|effective|eff|degrees?|nu"
)
_OF_SOMETHING = re.compile(
    r"(total|combined|overall|expanded|extended) ((standard|std|measurement|combined) )*uncertainty"
)

# The same words in other languages. A name is translated only if all of it is known.
_IN_ENGLISH = {
    "total": "gesamte?|summe|somme|totale|suma|soma|somma|totaal|razem|celkem|toplam|итого|суммарная|合计|合計|합계",
    "combined": "kombinierte|composée|combinée|combinada|composta|combinata|gecombineerde|złożona|birleşik|合成|합성",
    "expanded": "erweiterte|élargie|expandida|estesa|uitgebreide|rozszerzona|genişletilmiş|расширенная|扩展|拡張|확장",
    "standard": "estándar|típica|padrão|tipo|standaard|standardowa|standart|стандартная|标准|標準|표준",
    "uncertainty": "(mess)?unsicherheit|incertitude|incertidumbre|incerteza|incertezza|onzekerheid|niepewność"
    "|belirsizlik|неопредел[её]нность|不确定度|不確かさ|불확도",
    "coverage factor": "erweiterungsfaktor|facteur d.élargissement|factor de cobertura|包含因子|包含係数|포함인자",
    "type": r"typ\b",
}


def in_english(name: str) -> str:
    english = name.lower()
    for word, others in _IN_ENGLISH.items():
        english = re.sub(others, f" {word} ", english)
    return english


def _is_all_known(words: list[str]) -> bool:
    return all(word in _SUMS | _EXPANDED | _DOF or _FILLERS.fullmatch(word) for word in words)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", K_STATED.sub("", text).lower())


def is_of_something(name: str) -> bool:
    """As in 'Expanded uncertainty of the bath', which may be the budget's own or a part of it."""
    return not _is_all_known(words := _words(name)) and bool(_OF_SOMETHING.match(" ".join(words)))


def total_kind(name: str, typed: bool, types_above: set[str]) -> TotalKind | None:
    """None for a component. `types_above` are the types that the rows above this one state."""
    text = unicodedata.normalize("NFKC", name)
    if re.fullmatch(rf"(?i)\W*({_NOT_SUMMED})\W*(\(.*\))?", text):
        return "other"
    words = _words(text)
    if not typed and _is_all_known(translated := _words(in_english(text))):
        words = translated
    said, k = set(words), K_STATED.search(text)
    expanded = said & _EXPANDED or (k and float(k[1].replace(",", ".")) > 1) or PERCENT.search(text)
    if said & _RESTATED and not typed and _is_all_known(list(said - _RESTATED - {"up", "for", "certificate"})):
        return "other"
    if not _is_all_known(words):
        if typed:
            return None
        if (
            "subtotal" in said
            or "total" in words[-1:]
            or (said & (_SUMS | _EXPANDED) and said & {"without", "excluding"})
        ):
            return "other"
        return ("expanded" if expanded else "combined") if _OF_SOMETHING.match(" ".join(words)) else None
    if said & _DOF or (said & {"nu", "ν"} and said & {"effective", "eff"}):
        return "dof"
    if said & {"factor", "student"} or words == ["k"]:
        return "other" if said & (_EXPANDED | {"uncertainty"}) else "k"
    if "variance" in said or (
        said & {"confidence", "probability"} and not said & (_EXPANDED | _SUMS | {"uncertainty", "u"})
    ):
        return "other"
    if PERCENT.search(text) and said >= {"uncertainty"} and not (typed or said & {"a", "b"}):
        return "expanded"
    kinds = {word[-1].upper() for word in said & {"a", "b", "ua", "ub"}}
    # Without a word for a sum, "Type B" is one only where it stands untyped below components of that type.
    if not (said & (_SUMS | _EXPANDED) or "root" in said or re.match(r"U\s*(\(|\d|$)", text)) and (
        typed or not types_above or not kinds <= types_above
    ):
        return None
    if len(kinds) == 1:
        return "other" if expanded or not types_above else "A" if "A" in kinds else "B"
    if said & {"subtotal", "sub"}:
        return "other"
    return "expanded" if expanded or re.fullmatch(r"U\s*(\d\d|\(.*\)|/.*)?", text) else "combined"
