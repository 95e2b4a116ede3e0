"""The features of a freezing or melting curve."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.its90 import Floats
from analysis.statistics import fit_line, noise
from schemas.base import Model
from schemas.errors import Refusal

BAND_MK = 10.0


class Plateau(Model):
    """Levels are in mK on the scale of the input. A plateau that the log ends on is not `complete`."""

    melt: bool
    complete: bool
    start_s: float
    end_s: float
    duration_h: float
    maximum_mk: float
    maximum_s: float
    at_40_mk: float
    at_60_mk: float
    slope_mk_per_h: float
    range_mk: float
    noise_mk: float
    supercool_mk: float | None
    liquidus_mk: float | None
    pure_mk: float | None


def _smooth(mk: Floats) -> tuple[Floats, int]:
    from scipy.ndimage import median_filter

    width = min(2 * (len(mk) // 100) + (5 if len(mk) >= 30 else 1), 101)
    return np.asarray(median_filter(mk, size=width, mode="nearest")), width


def _longest_stay(time_s: Floats, mk: Floats, band_mk: float) -> tuple[int, int]:
    """The first and last index of the longest stay in a band. A stay between two others beats a furnace's hold."""
    stays = []
    for level in np.unique(np.quantile(mk, np.linspace(0.02, 0.98, 25), method="nearest")):
        edges = np.flatnonzero(np.diff(np.concatenate([[0], np.abs(mk - level) <= band_mk, [0]])))
        firsts, lasts = edges[::2], edges[1::2] - 1
        longest = np.argmax(time_s[lasts] - time_s[firsts])
        first, last = int(firsts[longest]), int(lasts[longest])
        duration = time_s[last] - time_s[first]
        between = mk.min() < level - 5 * band_mk and mk.max() > level + 5 * band_mk
        stays.append((duration * (10 if between and last < len(mk) - 1 else 1), first, last))
    _, first, last = max(stays)
    level = np.median(mk[first : last + 1])
    inside = first + np.flatnonzero(np.abs(mk[first : last + 1] - level) <= band_mk)
    return int(inside[0]), int(inside[-1])


def find_plateau(time_s: ArrayLike, mk: ArrayLike, melt: bool | None = None, band_mk: float = BAND_MK) -> Plateau:
    """A melt lasts while the curve stays in a band about its level. A freeze starts later, once it has recalesced.

    Slope and range are over 0–80 % of a freeze and 20–80 % of a melt. With F the liquid fraction, taken as linear
    in time, T = T_pure + b/F is fitted over F from 0.3 to 0.95; the liquidus is its value at F = 1.
    """
    t, raw = np.asarray(time_s, dtype=float), np.asarray(mk, dtype=float)
    if len(t) < 10 or np.any(np.diff(t) < 0) or t[-1] == t[0]:
        raise Refusal("A plateau needs at least 10 good readings, in the order of their times.")
    y, width = _smooth(raw)
    first, last = _longest_stay(t, y, max(band_mk, 6 * noise(raw)))
    level, lowest = np.median(y[first : last + 1]), int(raw[: first + 2 * width].argmin())
    if first < lowest < last - 1 and raw[lowest : lowest + 2].max() < level - band_mk:
        # A supercool so short that the smoothing has bridged it.
        y[lowest:] = _smooth(raw[lowest:])[0]
        first = lowest + int(np.argmax(np.abs(y[lowest:] - level) <= band_mk))
    if last - first < 8 or t[last] == t[first]:
        raise Refusal(f"There is no plateau: the curve never stays within ±{band_mk:g} mK for 10 readings.")
    sigma = noise(raw[first : last + 1])
    centre = slice(first + (last - first) // 5, first + (last - first) * 7 // 10 + 1)
    trend = fit_line(t[centre], y[centre])
    complete = last < len(t) - 1
    if melt is None:
        melt = bool(y[-1] > y[last]) if complete else trend.slope > 3 * trend.u_slope
    tolerance = max(4 * sigma / width**0.5, 0.1 * abs(trend.slope) * (t[last] - t[first]), 0.02)
    # A freeze sags ever faster, so its trend, carried back to the start, lies above anything that the curve reaches.
    reach = np.minimum(trend.intercept + trend.slope * t[first : last + 1], y[first : centre.stop].max())
    joined = y[first : last + 1] >= reach - tolerance
    start = first if melt else first + int(np.argmax(joined))
    span = float(t[last] - t[start]) or 1.0
    done = (t - t[start]) / span

    def part(low: float, high: float) -> NDArray[np.intp]:
        chosen = np.flatnonzero((done >= low) & (done <= high))
        return chosen if len(chosen) > 1 else np.arange(start, last + 1)

    def level_at(fraction: float) -> float:
        near = part(fraction - 0.05, fraction + 0.05)
        line = fit_line(done[near], y[near])
        return line.intercept + line.slope * fraction

    flat = part(0.2 if melt else 0.0, 0.8)
    top = int(flat[np.argmax(y[flat])])
    fitted = part(0.3, 0.95) if melt else part(0.05, 0.7)
    inverse = fit_line(1 / np.maximum(done[fitted] if melt else 1 - done[fitted], 0.01), y[fitted])
    dip = float(y[top] - raw[: first + width].min()) if first and not melt else 0.0  # smoothing may have hidden it
    return Plateau(
        melt=melt,
        complete=complete,
        start_s=float(t[start]),
        end_s=float(t[last]),
        duration_h=span / 3600,
        maximum_mk=float(y[top]),
        maximum_s=float(t[top]),
        at_40_mk=level_at(0.4),
        at_60_mk=level_at(0.6),
        slope_mk_per_h=fit_line(t[flat], y[flat]).slope * 3600,
        range_mk=float(np.ptp(y[flat])),
        noise_mk=sigma,
        supercool_mk=dip if dip > band_mk else None,
        liquidus_mk=inverse.intercept + inverse.slope if complete else None,
        pure_mk=inverse.intercept if complete else None,
    )


def extremes(bucket: NDArray[np.int64], values: Floats) -> NDArray[np.intp]:
    """The indices of the lowest and highest value of each bucket, in order: a thinning that keeps every spike."""
    if not len(values):
        return np.empty(0, dtype=np.intp)
    order = np.lexsort((values, bucket))
    starts = np.flatnonzero(np.diff(bucket[order], prepend=bucket.min() - 1))
    return np.unique(order[np.concatenate([starts, starts[1:] - 1, [len(order) - 1]])])


def thin(values: Floats, points: int) -> NDArray[np.intp]:
    """The indices of about `points` values that show the curve."""
    return extremes(np.arange(len(values)) * (points // 2) // max(len(values), 1), values)
