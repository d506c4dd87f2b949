"""The Data page's files, and the questions that reading them may raise."""

import datetime as dt
import tempfile
from pathlib import Path, PureWindowsPath
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from odmts_core.model.errors import InputError
from odmts_core.model.report import ImportReport
from odmts_core.readers.demand_rows import USUAL, demand_table, guess_columns
from odmts_core.readers.grids import sheet_names
from odmts_core.readers.gtfs.reader import route_choices
from odmts_core.readers.matrices import omx_names
from odmts_core.readers.settings import DataSettings
from odmts_core.ui.widgets import remembered

_AUTO, _NONE = "Automatic", "None"
_GTFS_TABLES = {"stops", "routes", "trips", "stop_times", "calendar", "calendar_dates"}
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".xml", ".qmd", ".qix")


def upload_folder() -> Path:
    """This visitor's own; it goes when they do."""
    if "uploads" not in st.session_state:
        st.session_state["uploads"] = tempfile.TemporaryDirectory(prefix="odmts-")
    return Path(st.session_state["uploads"].name)


def _files(role: str, label: str, text: str, many: bool = False) -> list[str]:
    """Stores the uploads, which a page switch would empty, and gives their paths."""
    state, key = st.session_state, f"upload-{role}"

    def store() -> None:
        uploads: list[UploadedFile] = state[key] if many else [state[key]] if state[key] else []
        batch = Path(tempfile.mkdtemp(dir=upload_folder()))
        state[f"files-{role}"] = []
        for upload in uploads:
            file = batch / (PureWindowsPath(upload.name).name.lstrip(".") or "upload")
            while file.exists():
                file = file.with_stem(file.stem + "-2")
            file.write_bytes(upload.getvalue())
            state[f"files-{role}"].append(file.relative_to(upload_folder()).as_posix())
        state.pop("question", None)

    shown = st.file_uploader(label, accept_multiple_files=many, key=key, help=text, on_change=store)
    paths: list[str] = state.get(f"files-{role}", [])
    if paths and not shown:
        names = ", ".join(Path(path).name for path in paths)
        st.button(
            f"Remove `{names.replace('`', '')}`",
            f"forget-{role}",
            on_click=state.pop,
            args=(f"files-{role}",),
            type="tertiary",
            icon=":material/close:",
        )
    return paths


def choose_files() -> dict[str, Any]:
    """The `[data]` keys of what has been uploaded."""
    data: dict[str, Any] = {}
    supply = _files(
        "stops",
        "GTFS feed, or a table of stops",
        "One or more GTFS zips; or a table with stop_id, stop_lat and stop_lon.",
        many=True,
    )
    demand = _files(
        "demand",
        "Demand",
        "Origins and destinations by stop, zone or coordinates: CSV, Excel, Parquet, a matrix, OMX"
        " or Census LODES.",
    )
    zones = _files(
        "zones",
        "Zones, if the demand uses them",
        "Points in a table, GeoJSON, GeoPackage, a shapefile with its parts, or the LODES"
        " crosswalk.",
        many=True,
    )
    with st.expander("Rail lines, streets or travel times"):
        others = {
            "lines": _files(
                "lines", "Rail lines, with a table of stops", "line_id, stop_sequence and stop_id."
            ),
            "roads": _files("roads", "Streets", "An OpenStreetMap extract, .osm.pbf or .osm."),
            "travel_times": _files(
                "travel_times",
                "Travel times",
                "origin, destination, minutes, and optionally distance.",
            ),
        }
    zones = [path for path in zones if not path.lower().endswith(_SHAPEFILE_PARTS)] or zones[:1]
    if len(zones) > 1:
        st.warning("Only the first zones file is read.")
    if sum(Path(path).stem.lower() in _GTFS_TABLES for path in supply) > 1:
        data["gtfs"] = [str(Path(supply[0]).parent)]
    elif (len(supply) == 1 and not supply[0].lower().endswith((".zip", ".txt"))) or (
        len(supply) == 1 and others["lines"] and not supply[0].lower().endswith(".zip")
    ):
        data["stops"] = supply[0]
    elif supply:
        data["gtfs"] = supply
    return data | {
        role: paths[0]
        for role, paths in (others | {"demand": demand, "zones": zones}).items()
        if paths
    }


def _choice(
    key: str, label: str, options: list[str], data: dict[str, Any], automatic: str | None = None
) -> None:
    text = DataSettings.model_fields[key].description
    owner = data.get("zones") if key == "zone_id_column" else data.get("demand")
    shown = f"{_AUTO}: {automatic}" if automatic else _AUTO
    chosen = st.selectbox(
        label,
        options,
        None,
        key=f"{key}-{owner}",
        help=text,
        placeholder=shown,
        persist_state="session",
    )
    if chosen is not None:
        data[key] = "" if chosen == _NONE else chosen


def timetable_options(data: dict[str, Any]) -> None:
    date = st.date_input(
        "Date (empty: a typical weekday)",
        None,
        dt.date(1990, 1, 1),
        dt.date(2099, 1, 1),
        key=f"date-{data['gtfs']}",
        format="YYYY-MM-DD",
        persist_state="session",
    )
    data |= {"date": date} if date else {}
    try:
        routes = remembered(route_choices, tuple(upload_folder() / path for path in data["gtfs"]))
    except InputError:
        return
    if len(routes):
        names, usual = (
            dict(zip(routes["route_id"], routes["name"], strict=True)),
            routes["route_id"][routes["is_rail"]].tolist(),
        )
        kept = st.multiselect(
            "Routes kept as rail",
            list(names),
            usual,
            lambda id_: f"{names[id_]} ({id_})",
            f"routes-{data['gtfs']}",
            "Add a ferry or a busway to make it part of the backbone.",
            persist_state="session",
        )
        data |= {"rail_routes": kept} if kept != usual else {}
    data["interchange_metres"] = st.number_input(
        "Join stations within (m)", 0, 2000, 150, 50, key="interchange", persist_state="session"
    )


def _demand_columns(
    file: Path, sheet: str | None, encoding: str | None
) -> tuple[list[str], dict[str, str | None]]:
    settings = DataSettings(stops="unused", demand=file.name, sheet=sheet, encoding=encoding)
    try:
        table = demand_table(file, settings, ImportReport())
    except InputError:
        return [], {}
    return table.titles, guess_columns(table, settings)


def demand_options(data: dict[str, Any]) -> None:
    file = upload_folder() / data["demand"]
    if len(sheets := remembered(sheet_names, file) or remembered(omx_names, file)) > 1:
        _choice("sheet", "Sheet or matrix", sheets, data)
    titles, guessed = remembered(_demand_columns, file, data.get("sheet"), None)
    columns = st.columns(2)
    for position, role in enumerate(USUAL if titles else ()):
        with columns[position % 2]:
            label = role.replace("_lat", " latitude").replace("_lon", " longitude").capitalize()
            _choice(f"{role}_column", label, [*titles, _NONE], data, guessed[role])
    with columns[1]:
        _choice("matrix_origins", "Origins of a matrix", ["rows", "columns"], data)
    with columns[0]:
        _choice("decimal", "Decimal mark", [".", ","], data)
    question = st.session_state.get("question")
    if question and question.key == "zone_id_column":
        st.session_state[f"zone-titles-{data.get('zones')}"] = question.options
    if zone_titles := st.session_state.get(f"zone-titles-{data.get('zones')}"):
        with columns[1]:
            _choice("zone_id_column", "The zones' ids", zone_titles, data)
    for column, key, label in zip(
        st.columns(2), ("crs", "encoding"), ("Coordinate system", "Code page"), strict=True
    ):
        if text := column.text_input(
            label,
            key=key,
            placeholder=_AUTO,
            help=DataSettings.model_fields[key].description,
            persist_state="session",
        ).strip():
            data[key] = text
    data["cell_metres"] = st.number_input(
        "Gather trip ends into cells of (m)",
        0,
        100_000,
        0,
        100,
        key="cells",
        help="For very fine demand. 0 keeps every end where it is.",
        persist_state="session",
    )
    data["drop_unknown"] = st.checkbox(
        "Leave out trips with unknown ids", key=f"drop-{data['demand']}", persist_state="session"
    )
