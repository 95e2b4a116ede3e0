"""Platinum thermometers: the resistance at a temperature, with strain, hysteresis and self-heating."""

import math
from dataclasses import dataclass

from analysis.its90 import POINTS
from drivers.sim.hidden import Hidden, pure_w
from schemas.certificate import Certificate
from schemas.equipment import Thermometer

SETTLING_S, SLOW_SETTLING_S = 4.0, 90.0
_ARCHES_MK = {
    ("Ar", "Hg"): 0.15,
    ("Hg", "TPW"): 0.06,
    ("TPW", "Sn"): 0.2,
    ("Sn", "Zn"): 0.25,
    ("Zn", "Al"): 0.4,
    ("Al", "Ag"): 1.0,
}


@dataclass
class Probe:
    place: str = ""  # "cell:NAME" or "zone:NAME"; nothing is the room
    height_mm: float = 0.0
    trips: int = 0
    strain_left: float = 1.0
    hysteresis_k: float = 0.0
    current_ma: float = 0.0
    heat_ma2: float = 0.0
    heat_at_s: float = 0.0
    settling_s: float = SETTLING_S
    knock_k: float = 0.0
    moved_s: float = 0.0
    came_from_c: float = 23.0

    def heat(self, now_s: float) -> float:
        """I², as the sensor's temperature has followed it so far."""
        fading = math.exp(-max(now_s - self.heat_at_s, 0) / self.settling_s)
        return self.current_ma**2 + (self.heat_ma2 - self.current_ma**2) * fading

    def excite(self, current_ma: float, now_s: float) -> None:
        if current_ma != self.current_ma:
            self.heat_ma2, self.heat_at_s, self.current_ma = self.heat(now_s), now_s, current_ma


def _certified_ohm(certificate: Certificate, t_k: float) -> float:
    if certificate.r0_ohm:
        t = t_k - 273.15
        below = (certificate.c or 0) * (t - 100) * t**3 if t < 0 else 0
        return certificate.r0_ohm * (1 + (certificate.a or 0) * t + (certificate.b or 0) * t * t + below)
    ranges = certificate.subranges
    order = (4, 5) if t_k < 234.3156 else (5, 4) if t_k < 273.16 else (11, 5) if t_k < 302.9146 else ()
    number = next((n for n in (*order, 8, 7, 6, 9, 10, 11, 5, 4) if n in ranges), None)
    a, b, c = [*ranges.get(number or 0, [])[:3], 0.0, 0.0, 0.0][:3]
    w = pure = pure_w(t_k)
    for _ in range(8):
        w = pure + a * (w - 1) + b * (w - 1) * (math.log(w) if number == 4 else w - 1) + c * (w - 1) ** 3
    return (certificate.r_tpw_ohm or 0) * w


def _non_uniqueness(hidden: Hidden, serial: str, t_k: float) -> float:
    """In W. Real platinum follows no deviation function: it has a cubic term, and an arch between any two points."""
    if not hidden.non_unique:
        return 0.0
    w = pure_w(t_k)
    cubic = max(w - 1, 0) * (w - POINTS["Sn"].wr) * (w - POINTS["Zn"].wr) * hidden.quirk(f"{serial}/cubic", 7e-6)
    for (low, high), size_mk in _ARCHES_MK.items():
        if 0 < (part := (t_k - POINTS[low].t_k) / (POINTS[high].t_k - POINTS[low].t_k)) < 1:
            return (
                cubic
                + hidden.quirk(f"{serial}/arch {low}", size_mk) * math.sin(math.pi * part) * POINTS[high].slope / 1e3
            )
    return cubic


def annealed_ohm(hidden: Hidden, entry: Thermometer, probe: Probe, t_k: float, heat_ma2: float = 0) -> float:
    """The resistance without strain or hysteresis, in surroundings at t_k."""

    def trait(name: str, low: float, high: float) -> float:
        return hidden.trait(f"{entry.serial}/{name}", low, high, travels=True)

    def unheated(t_k: float) -> float:
        if entry.certificate:
            return _certified_ohm(entry.certificate, t_k)
        a = trait("a", -0.0200, -0.0190) if entry.is_industrial else trait("a", -2.5e-4, -0.8e-4)
        a += sum(hidden.trait(f"{entry.serial}/trip {trip}", -1e-6, 1e-6) for trip in range(probe.trips))
        u = pure_w(t_k) - 1
        w = 1 + u + a * u + trait("b", -2e-5, 0) * u * u + _non_uniqueness(hidden, entry.serial, t_k)
        return entry.nominal_ohm * trait("r", 0.9999, 1.0002) * w

    kelvin_per_mw = trait("heating", 0.2, 0.3) if entry.is_industrial else trait("heating", 0.02, 0.06)
    return unheated(t_k + kelvin_per_mw * heat_ma2 * unheated(t_k) / 1e3)


def strain_ohm(hidden: Hidden, entry: Thermometer, probe: Probe) -> float:
    """Strain adds the same resistance at every temperature."""
    if entry.certificate:
        return 0.0
    strain_k = hidden.trait(f"{entry.serial}/strain {probe.trips}", 0.1e-3, 1.2e-3) * probe.strain_left
    return (strain_k + probe.knock_k) * entry.nominal_ohm * 0.004


def resistance_ohm(hidden: Hidden, entry: Thermometer, probe: Probe, t_k: float, now_s: float) -> float:
    ohm = annealed_ohm(hidden, entry, probe, t_k + probe.hysteresis_k, probe.heat(now_s))
    return ohm + strain_ohm(hidden, entry, probe)
