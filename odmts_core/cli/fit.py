"""`odmts fit`."""

from pathlib import Path
from typing import Literal, cast

from odmts_core import planning
from odmts_core.cli.commands import announce, ready_for_results, save_with_today
from odmts_core.cli.terminal import tell, until_interrupted
from odmts_core.model.design import Design
from odmts_core.model.errors import InputError, NoDesignError
from odmts_core.scorecard.wording import cost_and_time
from odmts_core.studies.fit import TooLittleMoney, fit_budget, fit_note, leaves_some_unserved


def _money(text: str | None) -> float | Literal["today"] | None:
    if text is None:
        return None
    try:
        return "today" if text.strip().lower() == "today" else float(text)
    except ValueError:
        raise InputError(
            f"--budget cannot be '{text}'. Give 'today', or a plain number such as 60000."
        ) from None


def _report(design: Design) -> None:
    tell(f"Tried a plan: {cost_and_time(design)}")


def fit(
    file: Path, budget: str | None, out: Path, solver: str, gap: float, time_limit: float | None
) -> None:
    money = _money(budget)
    planning.check_limits(gap, time_limit)
    planning.choose_backend(solver)
    scenario = ready_for_results(file, out, will_change=True)
    try:
        with until_interrupted() as interrupted:
            design = fit_budget(
                scenario,
                money,
                solver=cast(planning.Solver, solver),
                gap=gap,
                time_limit=time_limit,
                on_design=_report,
                cancelled=interrupted,
            )
    except TooLittleMoney as fault:
        offer = " To plan for today's riders alone, set only_served_today = true under [data]."
        raise NoDesignError(f"{fault}{offer * leaves_some_unserved(scenario)}") from None
    save_with_today(design, out)
    announce(design, out, fit_note(design))
