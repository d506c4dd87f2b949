"""The dashboard: `odmts app`, or `streamlit run app.py`."""

from odmts_core.ui.shell.navigation import navigate

navigate()
