"""Each deed in the words that the operator reads."""

from typing import assert_never

from schemas.bench import Bench
from schemas.deeds import (
    Aim,
    Centre,
    Chore,
    Deed,
    Move,
    RunSchedule,
    Segment,
    SetPanel,
    SetZone,
    Shutter,
    Start,
    Travel,
    WireCheck,
)

_CHECKS = {
    "zero": "Put a four-terminal short in place of the thermometer.",
    "unity": "Connect the standard resistor to both inputs, potential leads in parallel and current leads in series.",
    "direct": "Connect two resistors of the same nominal value, one as the thermometer and one as the standard.",
    "swapped": "Swap the two resistors.",
    None: "Put the thermometer and the standard resistor back.",
}


def span(seconds: float) -> str:
    return f"{seconds / 3600:.3g} h" if seconds >= 3600 else f"{seconds / 60:.3g} min"


def _segment(segment: Segment) -> str:
    ramp = f"to {segment.t_c:g} °C over {span(segment.over_s)}" if segment.over_s else f"at {segment.t_c:g} °C"
    return f"{ramp}, hold {span(segment.hold_s)}" if segment.hold_s else ramp


def schedule_in_words(schedule: tuple[Segment, ...]) -> str:
    return "; ".join(map(_segment, schedule))


def _move(move: Move, bench: Bench) -> str:
    who, place = f"{move.thermometer} ({bench.thermometer(move.thermometer).serial})", move.to
    if place.kind == "air":
        return f"Take {who} out into the air. Once it is at room temperature, clean and dry it."
    if place.kind == "furnace":
        return f"Put {who} straight into {place.name}."
    if place.kind == "bath":
        return f"Put {who} into bath {place.name}, {bench.bath(place.name).immersion_mm - move.height_mm:g} mm deep."
    height = f"{move.height_mm:g} mm above" if move.height_mm else "at"
    words = f"Put {who} into cell {place.name}, {height} the bottom of the well."
    return f"{words} A precooled stem spares the mantle." if bench.cell(place.name).point == "TPW" else words


def _set_zone(deed: SetZone) -> str:
    pace = f" over {span(deed.over_s)} or more" if deed.over_s else ""
    if deed.k_per_min:
        pace = f", at {deed.k_per_min:g} K/min or less"
    if deed.from_c is None:
        return f"Bring {deed.zone} to {deed.t_c:g} °C{pace}, and confirm when it is there."
    words = f"Set {deed.zone} to {deed.t_c:g} °C{pace}, and confirm at once."
    if deed.t_c > deed.from_c:
        return f"{words} It is taken to start from {deed.from_c:.0f} °C: if it is colder, confirm when it is there."
    return words


def _start(deed: Start, bench: Bench) -> str:
    cell, rods = bench.cell(deed.cell), "the inner interface (two silica rods, 2 min each)"
    if deed.melt:
        heater = " with its own immersion heater" if cell.transfer and cell.point == "Ga" else ""
        return (
            f"Start the melt of {deed.cell}: hold it about 1 K above the point, "
            f"and melt a film around the well{heater}."
        )
    if deed.lifted:
        return (
            f"Nucleate {deed.cell}: with its furnace about 1 K below the point, lift the cell out until it recalesces. "
            f"Put it back at once, and form {rods}."
        )
    return f"Nucleate {deed.cell}, with its furnace about 1 K below the point, and form {rods}."


def _set_panel(deed: SetPanel, bench: Bench) -> str:
    entry, asks = bench.thermometer(deed.thermometer), []
    if deed.connects:
        resistor = f" and resistor {entry.resistor}" if entry.resistor else ""
        asks.append(f"connect {deed.thermometer} ({entry.serial}){resistor}")
    if deed.sets_current:
        asks.append(f"set {deed.current_ma:g} mA for {deed.thermometer} on channel {entry.channel}")
    return f"On {entry.bridge}: {', and '.join(asks)}."


def _aim(deed: Aim, bench: Bench) -> str:
    if deed.lamp is None:
        return f"Bring the {deed.point} blackbody onto its freezing plateau, and aim the pyrometer at it."
    return (
        f"See that lamp {bench.lamp_serial(deed.lamp)} is the one on {bench.lamp(deed.lamp).supply}, "
        "with its base cooled, and aim the pyrometer at it."
    )


def _centre(deed: Centre) -> str:
    if deed.axis is None:
        return "Centre the target on the notch of the strip, which moves as it heats."
    return f"Move to {deed.off:+g} {'mm' if deed.axis == 'horizontal' else '°'} from the centre ({deed.axis})."


def prompt(deed: Deed, bench: Bench) -> str:
    match deed:
        case Move():
            return _move(deed, bench)
        case Travel():
            return "Send the SPRTs to the pilot. Go on when they are back."
        case SetZone():
            return _set_zone(deed)
        case RunSchedule():
            return f"Run {deed.zone} like this, from now: {schedule_in_words(deed.schedule)}."
        case Start():
            return _start(deed, bench)
        case SetPanel():
            return _set_panel(deed, bench)
        case WireCheck():
            return f"On {deed.bridge}: {_CHECKS[deed.check]}"
        case Aim():
            return _aim(deed, bench)
        case Centre():
            return _centre(deed)
        case Shutter():
            return (
                "Open the pyrometer's shutter."
                if deed.is_open
                else "Close the pyrometer's shutter, for the dark signal."
            )
        case Chore():
            return deed.words
        case _:
            assert_never(deed)
