"""The template of a bench that fits a protocol's file. It is in the form of those in templates/."""

from collections.abc import Iterator

from analysis.its90 import POINTS
from schemas.certificate import SUBRANGES
from schemas.protocol_file import BathsFile, CellsFile, FixedPointsFile, ProtocolFile
from schemas.sheets.calibrations import defining_points

_FIRST_ON_THE_SCANNER = 10
_OWNED = 'customer = "first"\n#~ condition = "In good order"\n#~ received = 2026-01-02\n'
# Its name, its range in °C, and what it is.
_BATHS = (
    ("ice", 0, 0, "Dewar flask"),
    ("nitrogen", -200, -80, "Cryostat"),
    ("alcohol", -80, 5, "Stirred alcohol bath"),
    ("water", 5, 80, "Stirred water bath"),
    ("oil", 80, 250, "Stirred oil bath"),
    ("salt", 250, 500, "Stirred salt bath"),
)


def _thermometer(name: str, serial: str, channel: int, ohm: float, more: str) -> str:
    return f"""[thermometers.{name}]
serial = "{serial}"
nominal_ohm = {ohm:g}
bridge = "bridge"
channel = {channel}
resistor = "rs"
current_ma = {5.0 if ohm < 10 else 1.0}
#~ maker = "Example Instruments"
{more}
"""


def _channels(count: int) -> range:
    return range(1, count + 1) if count <= 3 else range(_FIRST_ON_THE_SCANNER, _FIRST_ON_THE_SCANNER + count)


def _sprts(count: int, for_silver: bool, more: str = "") -> Iterator[str]:
    ohm, model = (2.5, "High-temperature SPRT") if for_silver else (25.5, "Long-stem SPRT")
    lines = f'#~ model = "{model}"\nsensor_midpoint_mm = 25  # from the tip\n{more}'
    for number, channel in enumerate(_channels(count), 1):
        yield _thermometer(f"sprt{number}", str(1803 + number), channel, ohm, lines)


def _cell(name: str, point: str, more: str = "") -> str:
    pressure = "" if POINTS[point].triple else "#~ pressure_kpa = 101.3\n#~ pressure_u_kpa = 0.1\n"
    return f"""[cells.{name}]
point = "{point}"
well_depth_mm = {265 if point == "TPW" else 195}  # from the liquid's surface to the bottom of the well
{pressure}#~ maker = "Example Cells"
{more}
"""


def _for_sprt_calibration(content: FixedPointsFile) -> Iterator[str]:
    """The two widest sub-ranges that the file's points allow, up to zinc where they can."""
    whole = [number for number in (4, 5, 8, 9, 7, 10, 11, 6) if set(SUBRANGES[number][2]) <= set(content.points)]
    subranges = [number for number in whole if number < 6][:1] + [number for number in whole if number > 5][:1]
    *channels, last = _channels(content.thermometers + 1)
    about = "sensor_midpoint_mm = 25  # from the tip\n"
    own = (
        f'#~ model = "Long-stem SPRT"\n{about}subranges = {subranges}  # 4 is Ar to the TPW, 8 to Zn, 7 to Al\n{_OWNED}'
    )
    for number, channel in enumerate(channels, 1):
        yield _thermometer(f"sprt{number}", str(1803 + number), channel, 25.5, own)
    yield _thermometer("check", "1100", last, 25.5, about)
    yield "#include water\n"
    for point in (point for point in content.points if point in (*defining_points(subranges), "In", "Ga")):
        yield _cell(point.lower(), point, 'check_thermometer = "check"\n# assay = "assay.csv"\n')


def _for_fixed_points(content: FixedPointsFile) -> Iterator[str]:
    travels = "transfer = true\n" if len(content.stages) == 1 else ""
    yield from _sprts(content.thermometers, "Ag" in content.points, travels)
    yield "#include water\n"
    for point in content.points:
        yield "# Delete this cell if the lab has none.\n" if point in content.optional else ""
        yield _cell(point.lower(), point)


def _for_cells(content: CellsFile) -> Iterator[str]:
    yield from _sprts(content.thermometers, content.point == "Ag")
    yield "#include water\n" if content.point == "TPW" or content.method == "in-turn" else ""
    yield "" if content.point == "TPW" else _cell("own", content.point)
    whose = _OWNED if content.certificate else ""
    yield _cell(
        "transfer", content.point, f'transfer = true\n#~ serial = "{content.point}-T"\n#~ sealed = true\n{whose}'
    )


def _for_baths(content: BathsFile) -> Iterator[str]:
    *channels, last = _channels(content.thermometers + 1)
    whose = (
        f'{_OWNED}#~ iec_class = "A"  # for a statement of conformity\n' if content.certificate else "transfer = true\n"
    )
    for number, channel in enumerate(channels, 1):
        yield _thermometer(f"prt{number}", f"P-{100 + number}", channel, 100, f'#~ model = "Pt100"\n{whose}')
    traced = '#~ traceability = "The laboratory\'s own fixed points"\n'
    yield _thermometer("reference", "1804", last, 25.5, traced)
    above = "a7 = -1.51e-4\nb7 = -1.2e-5\nc7 = 0" if max(content.order_c) > 420 else "a8 = -1.51e-4\nb8 = -1.2e-5"
    yield f"[thermometers.reference.certificate]\nr_tpw_ohm = 25.51234\na4 = -1.42e-4\nb4 = 1.3e-5\n{above}\n\n"
    yield "# Each point is taken in the narrowest bath that reaches it.\n"
    for name, low, high, model in _BATHS:
        if any(low <= t_c <= high and (t_c or name == "ice") for t_c in content.order_c):
            yield f'[baths.{name}]\nmin_c = {low}\nmax_c = {high}\nimmersion_mm = 250\n#~ model = "{model}"\n\n'


def bench_for(content: ProtocolFile) -> str:
    if isinstance(content, FixedPointsFile):
        own = _for_sprt_calibration(content) if content.certificate else _for_fixed_points(content)
    else:
        own = _for_cells(content) if isinstance(content, CellsFile) else _for_baths(content)
    campaign = f'[campaign]\nprotocol = "{content.id}"  # the file {content.id}.toml in this folder\n\n'
    dispatch = (
        '\n[sheet.dispatch]\n#~ date = 2026-03-02\n#~ condition = "As received"\n'
        if "dispatch" in content.forms
        else ""
    )
    return "".join(
        [
            "#include lab\n#include bridge\n",
            *own,
            "#include annealing\n",
            "#include certificates\n" if content.certificate else "",
            campaign,
            "[sheet]\n#include forms\n",
            dispatch,
        ]
    )
