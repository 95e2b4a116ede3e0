"""A workbook as grids, one for each sheet. Only the cells that hold something take memory."""

import io
import zipfile
from pathlib import Path

from schemas.errors import Refusal
from schemas.files import MEGABYTE
from schemas.tables.grid import Grid, Limits

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED_MB = 200


def _of_a_zip(data: bytes, path: Path, limits: Limits) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limit_mb = min(10 * limits.megabytes, _MOST_UNPACKED_MB)
        if sum(member.file_size for member in archive.infolist()) > limit_mb * MEGABYTE:
            raise Refusal(f"{path} unpacks to more than the limit of {limit_mb} MB. Save the table alone, as CSV.")
        if "content.xml" in archive.namelist():
            from schemas.tables.workbooks import ods

            return ods.grids(archive, path, limits)
        from schemas.tables.workbooks import xlsx

        return xlsx.grids(archive, data, path, limits)


def workbook_grids(data: bytes, path: Path, limits: Limits) -> list[Grid]:
    try:
        if data.startswith(ZIP):
            return _of_a_zip(data, path, limits)
        from schemas.tables.workbooks import xls

        return xls.grids(data, path, limits)
    except Refusal:
        raise
    except Exception as fault:  # the libraries let through whatever their zip and XML readers raise
        cause = "is damaged, or locked with a password" if data.startswith(OLD_EXCEL) else "cannot be read"
        raise Refusal(f"{path} is a workbook that {cause} ({fault}). Save it again as xlsx or CSV.") from None
