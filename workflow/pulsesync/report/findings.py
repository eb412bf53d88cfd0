"""A finding, and where on the page its evidence is."""

from collections.abc import Callable
from typing import NamedTuple

from pulsesync.report.section import Section


class Finding(NamedTuple):
    headline: str
    detail: str
    link: str  # an element's id


# The id of a section's first figure whose name contains this text, else of the section.
Linker = Callable[[Section, str], str]
