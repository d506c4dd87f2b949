"""The usual names of a demand file's columns."""

from itertools import product

from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables.table import Table

_WORDS = {
    "origin": [
        "origin",
        "from",
        "start",
        "orig",
        "o",
        "source",
        "src",
        "pickup",
        "entry",
        "boarding",
        "board",
        "on",
        "home",
        "ori",
        "org",
    ],
    "destination": [
        "destination",
        "to",
        "end",
        "dest",
        "d",
        "target",
        "dst",
        "dropoff",
        "exit",
        "alighting",
        "alight",
        "off",
        "work",
        "des",
    ],
}
_IDS = [
    "id",
    "stopid",
    "stationid",
    "zoneid",
    "",
    "stop",
    "station",
    "zone",
    "taz",
    "tract",
    "geoid",
    "code",
    "stopcode",
    "locationid",
]
AXES = {
    "lat": ["lat", "latitude", "stoplat", "y"],
    "lon": ["lon", "lng", "long", "longitude", "stoplon", "x"],
}


def _joined(end: str, tails: list[str]) -> list[str]:
    pairs = list(product(_WORDS[end], tails))
    return [word + tail for word, tail in pairs] + [
        tail + word for word, tail in pairs if len(word) > 1 or tail != "i"
    ]


USUAL = {
    "origin": [*_joined("origin", _IDS), "hgeocode"],
    "destination": [*(name for name in _joined("destination", _IDS) if name != "idd"), "wgeocode"],
    **{f"{end}_{axis}": _joined(end, tails) for end in _WORDS for axis, tails in AXES.items()},
    "riders": [
        "riders",
        "trips",
        "count",
        "counts",
        "passengers",
        "s000",
        "demand",
        "flow",
        "flows",
        "volume",
        "ridership",
        "pax",
        "persons",
        "people",
        "commuters",
        "journeys",
        "tripcount",
        "numtrips",
        "ntrips",
        "totaltrips",
        "numberoftrips",
        "ridercount",
        "passengercount",
        "weight",
        "value",
        "n",
        "total",
    ],
    "time": [
        "time",
        "departuretime",
        "starttime",
        "departure",
        "departtime",
        "deptime",
        "dephour",
        "departurehour",
        "starthour",
        "startedat",
        "pickuptime",
        "pickupdatetime",
        "requesttime",
        "boardingtime",
        "timestamp",
        "datetime",
        "hour",
        "hourofday",
        "timeofday",
        "starttimes",
    ],
    "group": ["group", "ridergroup", "incomegroup", "income", "segment", "carownership"],
}
ENDS = ("origin", "destination")


def guess_columns(table: Table, settings: DataSettings) -> dict[str, str | None]:
    chosen = {role: getattr(settings, f"{role}_column") for role in USUAL}
    return {
        role: None if title == "" else table.find(USUAL[role], title, f"{role}_column")
        for role, title in chosen.items()
    }
