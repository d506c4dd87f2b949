"""Kept routes, with their own trips."""

from odmts_core.figures.style import KEPT
from odmts_core.model.design import Design
from odmts_core.network.route_rides import route_rides
from odmts_core.writers.gtfs.rows import Tables, clock, one_line, route_row


def add_kept_routes(tables: Tables, design: Design) -> None:
    """Every run that is under way in the period, whole."""
    if design.kept_routes.empty:
        return
    offer, names = route_rides(design.scenario), design.scenario.city.route_names
    route_ids, kept = list(names), set(design.kept_routes["route_id"])
    for id_ in filter(kept.__contains__, names):
        short, _, long = one_line(names[id_]).partition(" ")
        has_number = len(short) <= 6 and any(each.isdigit() for each in short)
        tables["routes"].append(
            route_row(id_, long if has_number else names[id_], KEPT)
            | {"route_short_name": short * has_number}
        )
    stops, rows = offer.stops[["stop_id", "name"]].to_numpy(), offer.runs.rows_by_trip()
    columns = offer.runs.calls[["stop", "arrival", "departure", "can_board", "can_alight"]]
    calls = list(columns.itertuples(index=False, name=None))
    for number, (trip, shift) in enumerate(offer.runs.runs.itertuples(index=False, name=None), 1):
        # GTFS has no times before the day's midnight.
        own = [call for call in calls[rows[trip]] if call[1] + shift >= 0]
        if len(own) < 2 or (id_ := route_ids[offer.route_of[own[0][0]]]) not in kept:
            continue
        trip_id, last_stop = f"kept-{number}", stops[offer.stop_of[own[-1][0]]][1]
        tables["trips"].append(
            {
                "route_id": id_,
                "service_id": "design",
                "trip_id": trip_id,
                "trip_headsign": one_line(last_stop),
            }
        )
        tables["stop_times"] += [
            {
                "trip_id": trip_id,
                "stop_sequence": sequence,
                "stop_id": stops[offer.stop_of[call]][0],
                "arrival_time": clock(arrival + shift),
                "departure_time": clock(max(arrival, departure) + shift),
                "pickup_type": int(not can_board),
                "drop_off_type": int(not can_alight),
            }
            for sequence, (call, arrival, departure, can_board, can_alight) in enumerate(own, 1)
        ]
