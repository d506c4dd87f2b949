"""Everything that a result's reader is told to read with care."""

from odmts_core.analysis.doubts import doubts_of
from odmts_core.analysis.riders import without_a_path
from odmts_core.model.design import Design
from odmts_core.scorecard.card import Scorecard
from odmts_core.scorecard.remarks import remarks
from odmts_core.scorecard.scoring import has_scorecard


def cautions(design: Design, scorecard: Scorecard | None) -> list[str]:
    """`scorecard` is None for a city with no timetable, and until it has been worked out."""
    said = remarks(scorecard, design.scenario) if scorecard else []
    if not has_scorecard(design.scenario) and (left_out := without_a_path(design)):
        said.append(left_out)
    return [*said, *doubts_of(design)]
