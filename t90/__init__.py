"""The command line and the live page. The names in `__all__` are public and stay; every other one is private."""

from pathlib import Path
from typing import TYPE_CHECKING

from schemas.version import __version__

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["__version__", "load_readings"]


def load_readings(run: int, lab: str | Path = ".") -> "pd.DataFrame":
    """Every reading of a run, bit for bit, with the columns of `t90 export`."""
    import pandas as pd

    from db import reading
    from t90.lab import Lab

    with Lab(Path(lab)).logbook() as book:
        readings = reading.load_run(book, run).readings
    columns = {name: pd.Series(readings[name], dtype=readings.dtype[name]) for name in readings.dtype.names or ()}
    time_utc = columns.pop("time_us").astype("datetime64[us]").dt.tz_localize("UTC")
    return pd.DataFrame({"time_utc": time_utc, **columns}, copy=False)
