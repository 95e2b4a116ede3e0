"""Resistance to temperature and back, through a certificate."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from analysis.cvd import Cvd
from analysis.its90 import POINTS, ZERO_C_K, Floats
from analysis.subranges import Deviation, limits_k
from schemas.certificate import Certificate

_CHUNK = 16_384  # small enough for the series' intermediate arrays to stay in the processor's cache
_SLACK_K = 0.005
_SCALE_K = (POINTS["e-H2"].t_k - 0.5, POINTS["Ag"].t_k + 50)


def _deviations(certificate: Certificate) -> list[Deviation]:
    """Narrowest first: where sub-ranges overlap, that one is used."""
    found = [Deviation(number, values) for number, values in certificate.subranges.items()]
    return sorted(found, key=lambda deviation: float(np.ptp(limits_k(deviation.subrange))))


def _cvd(certificate: Certificate) -> Cvd:
    return Cvd(certificate.a or 0, certificate.b or 0, certificate.c or 0)


def _by_range(values: Floats, ranges: list[Floats], functions: list[Callable[[Floats], Floats]]) -> Floats:
    """Each value through the first function whose range holds it, or else through the nearest."""
    flat = values.ravel()
    out = np.empty_like(flat)
    for start in range(0, len(flat), _CHUNK):
        chunk, into = flat[start : start + _CHUNK], out[start : start + _CHUNK]
        if len(functions) == 1:
            into[:] = functions[0](chunk)
            continue
        chosen = np.argmin([np.abs(chunk - np.clip(chunk, *limits)) for limits in ranges], axis=0)
        for index, function in enumerate(functions):
            mine = chosen == index
            into[mine] = function(chunk[mine])
    return out.reshape(values.shape)


def temperature_c(certificate: Certificate, r_ohm: ArrayLike) -> Floats:
    """t90 in °C, by exact inversion. NaN where no temperature of the scale has that resistance."""
    r = np.asarray(r_ohm, dtype=float)
    with np.errstate(all="ignore"):
        if certificate.r0_ohm:
            return np.where(r > 0, _cvd(certificate).temperature(r / certificate.r0_ohm), np.nan)
        deviations = _deviations(certificate)
        ranges = [deviation.w(limits_k(deviation.subrange)) for deviation in deviations]
        w = r / (certificate.r_tpw_ohm or np.nan)
        t_k = _by_range(w, ranges, [deviation.temperature_k for deviation in deviations])
        return np.where((t_k > _SCALE_K[0]) & (t_k < _SCALE_K[1]) & (w > 5e-4) & (w < 4.5), t_k - ZERO_C_K, np.nan)


def resistance_ohm(certificate: Certificate, t_c: ArrayLike) -> Floats:
    """The resistance at t90 in °C. NaN beyond the ends of the scale."""
    t_k = np.asarray(t_c, dtype=float) + ZERO_C_K
    t_k = np.where((t_k > _SCALE_K[0]) & (t_k < _SCALE_K[1]), t_k, np.nan)
    with np.errstate(all="ignore"):
        if certificate.r0_ohm:
            r = certificate.r0_ohm * _cvd(certificate).w(t_k - ZERO_C_K)
            return np.where(r > 0, r, np.nan)
        deviations = _deviations(certificate)
        ranges = [np.array(limits_k(deviation.subrange)) for deviation in deviations]
        return (certificate.r_tpw_ohm or np.nan) * _by_range(t_k, ranges, [deviation.w for deviation in deviations])


def beyond_range_k(certificate: Certificate, t_c: ArrayLike) -> Floats:
    """How far each temperature lies outside what the certificate covers; 0 inside."""
    t_k = np.add(t_c, ZERO_C_K)
    ranges = [limits_k(number) for number in certificate.subranges] or [(ZERO_C_K - 200, ZERO_C_K + 850)]
    distance = np.min([np.abs(t_k - np.clip(t_k, *limits)) for limits in ranges], axis=0)
    lowest_c, highest_c = certificate.min_c, certificate.max_c
    distance = np.maximum(distance, 0 if lowest_c is None else lowest_c - np.asarray(t_c))
    distance = np.maximum(distance, 0 if highest_c is None else np.asarray(t_c) - highest_c)
    return np.where(distance > _SLACK_K, distance, 0.0)
