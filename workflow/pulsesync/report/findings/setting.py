"""What the sentences on one sweep share."""

from dataclasses import dataclass

from pulsesync.analysis.claims.claim import Part
from pulsesync.report.findings.places import Places

Words = tuple[str, str]  # a sentence, and its evidence


@dataclass(frozen=True)
class Setting:
    places: Places
    n_seeds: int
    t_max: float


def how_many(parts: list[Part], setting: Setting) -> str:
    fewest = min(part.facts["fewest"] for part in parts)
    return (
        "all" if fewest == setting.n_seeds else "most" if 2 * fewest > setting.n_seeds else "some"
    )


def of_runs(part: Part) -> str:
    return f"{part.facts['count']:,} of {part.facts['runs']:,}"
