"""manifest.json: what a package holds."""

from datetime import datetime

from schemas.base import Model

PACKAGE_FORMAT = 1


class Manifest(Model):
    format_version: int
    software: str
    protocol: str
    lab: str
    created: datetime
    draft: bool
    simulated: bool
    marks: list[str]
    files: dict[str, str]
