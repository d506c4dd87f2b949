"""The private parts of Streamlit that we call, each with what happens if it is missing."""

from contextlib import suppress


def leave_fragment() -> None:
    """On a thread that has just run a fragment, Streamlit would draw the whole page inside that."""
    with suppress(ImportError, AttributeError):
        from streamlit import delta_generator_singletons as stacks

        stacks.context_dg_stack.set(stacks.get_default_dg_stack_value())


def connection_id() -> str:
    """Of the tab whose page is running; empty if it is not known."""
    with suppress(ImportError, AttributeError):
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        if context := get_script_run_ctx():
            return context.session_id
    return ""


def is_connected(connection: str) -> bool:
    """Whether that tab is still open. If there is no telling, it counts as closed."""
    with suppress(ImportError, AttributeError):
        from streamlit import runtime

        return runtime.exists() and runtime.get_instance().is_active_session(connection)
    return False
