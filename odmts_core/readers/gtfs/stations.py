"""Platforms → stations → interchanges."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from odmts_core.model.geometry import EARTH_RADIUS_KM, Floats, km_between, on_unit_sphere
from odmts_core.model.report import ImportReport

SAME_NAME_METRES = 400.0
_DIRECTION = (
    r"[\s\-(,]*\b(north|south|east|west|in|out)bound\b("
    r" platform)?\)?|[\s\-(,]+\b(nb|sb|eb|wb|platform \w{1,2})\)?$"
)


def _close_pairs(where: Floats, metres: float) -> list[tuple[int, int]]:
    """The closest first."""
    pairs = KDTree(on_unit_sphere(where)).query_pairs(
        metres / 1000 / EARTH_RADIUS_KM, output_type="ndarray"
    )
    order = np.lexsort(
        (pairs[:, 1], pairs[:, 0], km_between(where[pairs[:, 0]], where[pairs[:, 1]]))
    )
    return [(one, other) for one, other in pairs[order].tolist()]


def merge_stations(
    stops: pd.DataFrame,
    routes_at: dict[int, set[str]],
    interchange_metres: float,
    report: ImportReport,
) -> NDArray[np.intp]:
    """For each stop, the row that stands for it. `routes_at` has the rail routes of each row."""
    sets, where = DisjointSet(range(len(stops))), stops[["lon", "lat"]].to_numpy()
    parents = stops["parent"].tolist()
    parent_row = pd.Index(stops["stop_id"]).get_indexer(pd.Index(stops["parent"]))
    # A parent that the feed lacks still says which rail platforms belong together.
    first_child: dict[str, int] = {}
    rail_parents = {parents[row] for row in routes_at}
    for row in np.flatnonzero(stops["parent"] != "").tolist():
        if parent_row[row] >= 0:
            sets.merge(row, int(parent_row[row]))
        elif parents[row] in rail_parents:
            sets.merge(row, first_child.setdefault(parents[row], row))

    bare_names = stops["stop_name"].str.replace(_DIRECTION, "", case=False, regex=True)
    names = (
        bare_names.str.casefold().str.replace(r"[\s.,\-]+", " ", regex=True).str.strip().tolist()
    )
    rail_names = {names[row] for row in routes_at}
    namesakes = [row for row, name in enumerate(names) if name in rail_names]
    for one, other in _close_pairs(where[namesakes], SAME_NAME_METRES):
        rows = namesakes[one], namesakes[other]
        if (
            names[rows[0]] == names[rows[1]]
            and any(row in routes_at for row in rows)
            and not all(parent_row[row] >= 0 for row in rows)
        ):
            sets.merge(*rows)

    served, joined = sorted(routes_at), []

    def routes_of(row: int) -> set[str]:
        return set().union(*(routes_at.get(member, ()) for member in sets.subset(row)))

    for one, other in _close_pairs(where[served], interchange_metres) if interchange_metres else ():
        rows = served[one], served[other]
        # Two stops of one route are neighbours, not an interchange.
        if routes_of(rows[0]).isdisjoint(routes_of(rows[1])) and sets.merge(*rows):
            joined.append(" + ".join(stops["stop_name"].iloc[list(rows)]))
    if joined:
        report.notes.append(
            f"Joined {len(joined):,} pairs of stations within {interchange_metres:g} m into"
            f" interchanges, such as {'; '.join(joined[:3])}."
        )

    ids, is_parent = stops["stop_id"].tolist(), stops["is_parent"].tolist()
    leader = np.arange(len(stops))
    for members in sets.subsets():
        if len(members) > 1:
            leader[list(members)] = first = min(
                members, key=lambda row: (not is_parent[row], row not in routes_at, ids[row])
            )
            stops.loc[first, "stop_name"] = bare_names.iloc[first] or ids[first]
    return leader
