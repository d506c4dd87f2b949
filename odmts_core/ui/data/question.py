"""What stopped the import, as a question that the planner answers beside the file's first rows."""

from typing import Any

import streamlit as st

from odmts_core.model.errors import ChoiceNeeded
from odmts_core.readers.settings import DataSettings
from odmts_core.ui.data.preview import demand_preview
from odmts_core.ui.data.state import DataState
from odmts_core.ui.shell.text import literal

_ONE_EACH = "None: each row is one rider"


def ask(state: DataState, data: dict[str, Any]) -> bool:
    """True once the planner has answered."""
    question = state.question
    if question is None:
        return False
    with st.container(border=True):
        message = literal(str(question).replace(f"{state.folder}/", ""))
        (st.warning if question.key else st.error)(message)
        if (
            "demand" in data
            and (preview := demand_preview(state, data))
            and not question.key.startswith(("zone", "travel"))
        ):
            st.caption("The demand's first rows")
            st.dataframe(preview.first_rows)
        if not question.key:
            return False
        answer = _answer(question)
        label = (
            "Leave those rows out" if question.key == "drop_unknown" else "Import with this answer"
        )
        if is_answered := st.button(label, type="primary", disabled=answer is None):
            if question.key == "filter":
                answer = state.answers.get("filter", {}) | answer
            state.answers[question.key] = answer
        return is_answered


def _answer(question: ChoiceNeeded) -> Any:
    key, text = f"answer-{question}", DataSettings.model_fields[question.key].description
    if question.key == "drop_unknown":
        return True
    if question.key == "filter":
        values = st.multiselect(
            f"Keep the rows whose {literal(question.column)} is", question.options, key=key
        )
        return {question.column: values} if values else None
    options = [*question.options, *[_ONE_EACH] * (question.key == "riders_column")]
    chosen = st.selectbox("Your answer", options, None, key=key, help=text)
    return "" if chosen == _ONE_EACH else chosen


def show_answers(state: DataState) -> None:
    if state.answers:
        said = "; ".join(f"{key} = {value}" for key, value in state.answers.items())
        st.caption(f"Your answers: {literal(said)}")
        st.button("Forget these answers", type="tertiary", on_click=state.forget_answers)
