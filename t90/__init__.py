"""The command line and the live page. The names in `__all__` are public and stay; every other one is private."""

from pathlib import Path
from typing import TYPE_CHECKING

from schemas.version import __version__

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["__version__", "load_readings"]


def load_readings(run: int, lab: str | Path = ".", *, raw: bool = False) -> "pd.DataFrame":
    """Every reading of a run, bit for bit. `raw` adds the columns elapsed_s and raw, and takes longer."""
    import pandas as pd

    from db.columns import load_columns
    from db.reading import load_run
    from t90.lab import Lab

    with Lab(Path(lab)).logbook() as book:
        arrays = load_columns(book, load_run(book, run).run.id, whole=raw)
    columns = {name: pd.Series(array, dtype=array.dtype, copy=False) for name, array in arrays.items()}
    time_utc = columns.pop("time_us").astype("datetime64[us]").dt.tz_localize("UTC")
    return pd.DataFrame({"time_utc": time_utc, **columns}, copy=False)
