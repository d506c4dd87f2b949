"""Small bus feeds, written from a line of text for each trip."""

from odmts_core.model.parameters import Parameters
from odmts_core.model.report import ImportReport
from odmts_core.readers.gtfs.reader import read_gtfs
from odmts_core.readers.settings import DataSettings
from tests.readers.files import FEED, write_feed

DEGREES_PER_KM = 1 / 111.19508
KM_NORTH = {"A": 0, "B": 3, "C": 7, "D": 10, "X": 30, "Y": 34}
CALENDAR = FEED["calendar"].splitlines()[0] + "\n"
ROUTES = "route_id,route_short_name,route_long_name,route_type,agency_id\n"
TRANSFERS = (
    "from_stop_id,to_stop_id,transfer_type,from_trip_id,to_trip_id,from_route_id,to_route_id\n"
)


def stops(**moved):
    """On one meridian, so many km north of the equator."""
    rows = (
        f"{id_},Stop {id_},{km * DEGREES_PER_KM},11\n" for id_, km in (KM_NORTH | moved).items()
    )
    return "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(rows)


def shape(*corners):
    """The shape 's', through points that are so many km north and east of A."""
    return "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(
        f"s,{north * DEGREES_PER_KM},{11 + east * DEGREES_PER_KM},{at}\n"
        for at, (north, east) in enumerate(corners)
    )


def town(*trips, **tables):
    """A trip is 'id A@7:00 B@7:06', perhaps with 'route=2', 'block=', 'shape=' or 'service='.

    'B@7:06-7:08' stands at the stop, and 'B@7:06/21' has the pickup type 2 and drop-off type 1.
    """
    rows = "trip_id,route_id,service_id,block_id,shape_id\n"
    calls = "trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,drop_off_type\n"
    for trip in trips:
        id_, *words = trip.split()
        facts = {"route": "1", "service": "week", "block": "", "shape": ""}
        facts |= dict(word.split("=") for word in words if "=" in word)
        rows += ",".join([id_, *facts.values()]) + "\n"
        for at, word in enumerate(word for word in words if "@" in word):
            stop, _, rest = word.partition("@")
            times, _, kinds = rest.partition("/")
            arrival, _, departure = times.partition("-")
            calls += (
                f"{id_},{stop},{at},{arrival},{departure or arrival},{','.join(kinds or '00')}\n"
            )
    routes = ROUTES + "1,1,Town,3,\n2,2,Hill,3,\n"
    return {"stops": stops(), "routes": routes, "trips": rows, "stop_times": calls} | tables


def read(folder, *feeds, **data):
    """The supply, with the import's `report`. The feeds are named a.zip, b.zip and so on."""
    names = [
        write_feed(folder / f"{name}.zip", **feed).name
        for name, feed in zip("abc", feeds, strict=False)
    ]
    settings = DataSettings(**{"gtfs": names, "demand": "-", "date": "2024-01-10"} | data)
    report = ImportReport()
    supply = read_gtfs(folder, settings, Parameters().horizon_minutes, report)
    supply.report = report
    supply.warnings = " ".join(report.warnings)
    return supply


def totals(supply):
    """Today's bus minutes and km."""
    return [60 * supply.bus_routes["vehicle_hours"].sum(), supply.bus_routes["km"].sum()]


def seated(timetable):
    ids = timetable.trips["trip_id"].to_numpy()[timetable.runs["trip"]]
    return {ids[run] + ids[then] for run, then in timetable.seated.to_numpy()}
