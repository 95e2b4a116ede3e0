"""manifest.json: what a package holds."""

from datetime import datetime

from schemas.base import Count, Model
from schemas.method import Revision

# The layout of sheet.json, the workbook, the tables and the DCC.
PACKAGE_FORMAT = 2


class Manifest(Model):
    format_version: Count
    method: Revision = Revision.FIRST
    software: str
    protocol: str
    lab: str
    created: datetime
    draft: bool
    simulated: bool
    marks: list[str]
    files: dict[str, str]
