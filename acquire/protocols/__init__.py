"""One procedure for each protocol, made of the routines that they share."""

from acquire.protocols import apmp_t_k4_2, apmp_t_s6, baths, cct_k3, cct_k4_1, cct_k5, cells, fixed_points
from acquire.steps import Procedure
from schemas.bench import Bench
from schemas.sheets import apmp_t_k4_2 as k42
from schemas.sheets import apmp_t_s6 as s6
from schemas.sheets import cct_k3 as k3
from schemas.sheets import cct_k4_1 as k41
from schemas.sheets import cct_k5 as k5
from schemas.sheets.baths import Settings as InBaths
from schemas.sheets.cells import Settings as OfCells
from schemas.sheets.fixed_points import Settings as AtFixedPoints
from schemas.sheets.settings import Settings


def procedure(bench: Bench, settings: Settings) -> Procedure[None]:
    match settings:
        case k42.Settings():
            return apmp_t_k4_2.procedure(bench, settings.plan(bench))
        case k3.Settings():
            return cct_k3.procedure(bench, settings.plan(bench))
        case k41.Settings():
            return cct_k4_1.procedure(bench, settings.plan(bench))
        case s6.Settings():
            return apmp_t_s6.procedure(bench, settings.plan(bench))
        case k5.Settings():
            return cct_k5.procedure(bench, settings.plan(bench))
        case AtFixedPoints():
            return fixed_points.procedure(bench, settings.plan(bench))
        case OfCells():
            return cells.procedure(bench, settings.plan(bench))
        case InBaths():
            return baths.procedure(bench, settings.plan(bench))
    raise TypeError(f"{type(settings)} are the settings of no protocol")
