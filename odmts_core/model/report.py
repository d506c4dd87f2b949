"""What reading a city's files found."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Tally:
    """Where some of a file's rows went. A file's tallies add up to its 'read' tally."""

    file: str
    outcome: str
    rows: int
    riders: float | None = None


@dataclass
class ImportReport:
    tallies: list[Tally] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Choices made on the user's behalf."""
    warnings: list[str] = field(default_factory=list)
    """Things that are probably wrong, but do not stop a solve."""
    riders_by_hour: list[float] = field(default_factory=list)
    """From midnight, on the day that was read; empty where the demand has no times."""

    def count(self, file: str, outcome: str, rows: int, riders: float | None = None) -> None:
        if rows or riders:
            self.tallies.append(
                Tally(file, outcome, int(rows), None if riders is None else float(riders))
            )
