"""How near a calibrated plan came to its simulation, in words."""

from typing import Any

from odmts_core.model.errors import counted

AGREEMENT = 0.025


def calibration_note(summary: dict[str, Any]) -> str:
    record = summary["calibration"]
    rounds = record["rounds"]
    so_many = counted(len(rounds), "round")
    least = record.get("difference") or min(each["difference"] for each in rounds[1:] or rounds)
    if record.get("cancelled"):
        return (
            f"Calibration was cancelled after {so_many}. In the one that is kept, plan and"
            f" simulation differ by {least:.1%}."
        )
    if record["agrees"]:
        return f"Plan and simulation agree within {AGREEMENT:.1%}, after {so_many}."
    return (
        f"Plan and simulation did not come to agree in {so_many}: in the plan that is kept, they"
        f" differ by {least:.1%}. Full buses, uneven timetables or too few riders can cause that."
    )
