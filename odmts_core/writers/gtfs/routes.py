"""Routes, who runs them, and who publishes the feed."""

import datetime as dt
import re

import pandas as pd

from odmts_core.model.geometry import lon_lat
from odmts_core.model.scenario import Scenario
from odmts_core.model.time_zones import zone_at, zone_named
from odmts_core.model.timetable import Timetable
from odmts_core.writers.gtfs.tables import Tables, one_line

OWN_AGENCY = "odmts"
"""The id of the agency that stands for the plan. Every other agency's id begins with it."""
_PLACEHOLDER_URL = "https://example.org"


def route_tables(scenario: Scenario, timetable: Timetable, *, with_agencies: bool) -> Tables:
    """agency.txt and routes.txt. Without the feeds' own agencies, every route is the plan's."""
    routes = _running_routes(timetable)
    agency_ids = pd.Series(OWN_AGENCY, routes.index)
    agencies: list[tuple[str, str, str]] = []
    named = routes[(routes["agency_name"] != "") & with_agencies]
    for _, own in named.groupby(["agency_name", "agency_url"], sort=False):
        id_ = f"{OWN_AGENCY}-{len(agencies) + 1}"
        agency_ids[own.index] = id_
        agencies.append((id_, one_line(own["agency_name"].iloc[0]), own["agency_url"].iloc[0]))
    if not agencies or len(named) < len(routes):
        agencies.append((OWN_AGENCY, _publisher(scenario), _PLACEHOLDER_URL))
    agency = pd.DataFrame(agencies, columns=["agency_id", "agency_name", "agency_url"])
    zone = zone_named(scenario.city.about.timezone or "") or zone_at(lon_lat(scenario.city.stops))

    short_name = routes["short_name"].map(one_line)
    long_name = routes["long_name"].map(one_line)
    has_name = (short_name != "") | (long_name != "")
    return {
        "agency": agency.assign(agency_url=agency["agency_url"].map(_url), agency_timezone=zone),
        "routes": pd.DataFrame(
            {
                "route_id": routes["route_id"],
                "agency_id": agency_ids,
                "route_short_name": short_name.where(has_name, routes["route_id"]),
                "route_long_name": long_name.where(long_name != short_name, ""),
                "route_type": routes["route_type"],
                "route_color": routes["color"].map(_colour),
                "route_text_color": routes["text_color"].map(_colour),
            }
        ),
    }


def feed_info(scenario: Scenario, calendar: pd.DataFrame) -> pd.DataFrame:
    facts = {
        "feed_publisher_name": _publisher(scenario),
        "feed_publisher_url": _PLACEHOLDER_URL,
        "feed_lang": "en",
        "feed_start_date": calendar["start_date"].min(),
        "feed_end_date": calendar["end_date"].max(),
        "feed_version": f"{dt.date.today():%Y%m%d}",
    }
    return pd.DataFrame([facts])


def _running_routes(timetable: Timetable) -> pd.DataFrame:
    """Under the feeds' own ids, also where those split one line."""
    trips = timetable.trips.iloc[timetable.runs["trip"]].drop_duplicates("feed_route_id")
    known = timetable.routes.set_index("route_id")
    ids = trips["feed_route_id"]
    rows = known.loc[ids.where(ids.isin(known.index), trips["route_id"])]
    return rows.reset_index(drop=True).assign(route_id=ids.array)


def _publisher(scenario: Scenario) -> str:
    return one_line(scenario.name) or "Design"


def _url(text: str) -> str:
    """GTFS requires one, with its scheme."""
    found = re.fullmatch(r"(?i)(https?://)?([\w-]+(\.[\w-]+)+([:/?#]\S*)?)", text)
    return f"{found[1] or 'https://'}{found[2]}" if found else _PLACEHOLDER_URL


def _colour(text: str) -> str:
    found = re.fullmatch(r"#?([0-9A-Fa-f]{6})", text)
    return found[1] if found else ""
