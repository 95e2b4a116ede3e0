"""From a campaign in the logbook to its package."""

import io
from pathlib import Path

from db.logbook import Logbook
from schemas.bench import Bench
from schemas.errors import Refusal
from schemas.files import read_bytes
from schemas.records import Campaign
from schemas.sheets.protocols import is_calibration
from submit.certificates.numbering import with_numbers
from submit.gathering import gather
from submit.package import Package, write_package

_LOGO_PIXELS = (1200, 400)


def _logo(path: Path) -> bytes:
    from PIL import Image

    data, file = read_bytes(path, limit_mb=10), io.BytesIO()
    try:
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG")) as picture:
            picture.thumbnail(_LOGO_PIXELS)
            picture.convert("RGBA").save(file, "PNG")
    except (OSError, ValueError, Image.DecompressionBombError):
        raise Refusal(f"bench.toml: certificates.logo is {path}, which is no PNG or JPEG picture.") from None
    return file.getvalue()


def submit_campaign(
    book: Logbook, folder: Path, bench: Bench, campaign: Campaign, draft: bool, password: str | None = None
) -> Package:
    """A final calibration enters its certificates in the logbook, which must then be writable."""
    (context, records), logo = gather(book, folder, bench, campaign), None
    if is_calibration(campaign):
        logo = _logo(folder / bench.certificates.logo) if bench.certificates.logo else None
        context = context if draft else with_numbers(book, folder, bench, context, records)
    return write_package(folder / "submissions", context, records, draft, password, logo)
