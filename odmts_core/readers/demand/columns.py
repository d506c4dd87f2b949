"""Which of a demand table's columns is what: by its title, and by what it holds."""

import re
from itertools import product

from odmts_core.readers.places.coordinates import axis_of
from odmts_core.readers.settings import DataSettings
from odmts_core.readers.tables.clock import LOOKS_SPANNED, LOOKS_TIMED
from odmts_core.readers.tables.dates import DATE, SERIAL_DATE
from odmts_core.readers.tables.table import NUMBER, Table, plain, words

ENDS = ("origin", "destination")
AXES = {
    "lat": ["lat", "latitude", "stoplat", "y"],
    "lon": ["lon", "lng", "long", "longitude", "stoplon", "x"],
}
_WORDS = {
    "origin": [
        "origin", "from", "start", "orig", "o", "source", "src", "pickup", "entry", "boarding",
        "board", "on", "home", "ori", "org", "pu",
    ],
    "destination": [
        "destination", "to", "end", "dest", "d", "target", "dst", "dropoff", "exit", "alighting",
        "alight", "off", "work", "des", "do",
    ],
}  # fmt: skip
_IDS = [
    "id", "stopid", "stationid", "zoneid", "", "stop", "station", "zone", "taz", "tract", "geoid",
    "code", "stopcode", "locationid", "tazid", "maz", "stationcode", "stopname", "stationname",
]  # fmt: skip
_COUNTS = [
    "riders", "trips", "count", "counts", "passengers", "s000", "demand", "flow", "flows", "volume",
    "ridership", "pax", "persons", "people", "commuters", "journeys", "tripcount", "numtrips",
    "ntrips", "totaltrips", "numberoftrips", "ridercount", "passengercount", "numpassengers",
    "numberofpassengers", "partysize", "weight", "value", "n", "total",
]  # fmt: skip
_TIMES = [
    "departuretime", "starttime", "departure", "departtime", "deptime", "dephour", "departurehour",
    "starthour", "startedat", "pickuptime", "pickupdatetime", "requesttime", "boardingtime", "time",
    "timestamp", "datetime", "hour", "hourofday", "timeofday", "starttimes", "depart", "departhour",
    "deptm", "strttime", "hr",
]  # fmt: skip
_LEAVING = {
    "depart", "departure", "departed", "departs", "dep", "start", "started", "pickup", "pick", "pu",
    "board", "boarding", "boarded", "entry", "begin", "leave", "origin", "on", "in", "checkin",
    "from", "o",
}  # fmt: skip
_ARRIVING = {
    "arrive", "arrival", "arrived", "arr", "end", "ended", "dropoff", "drop", "do", "alight",
    "alighting", "exit", "off", "out", "stop", "destination", "dest", "finish", "finished",
    "completed", "to", "d",
}  # fmt: skip
_NOT_TRAVEL = {
    "duration", "travel", "elapsed", "wait", "waiting", "length", "delay", "dwell", "total",
    "updated", "modified", "exported", "extracted", "loaded", "birth", "createdate", "published",
    "effective",
}  # fmt: skip
_ORDERING = {
    "created", "booked", "booking", "request", "requested", "survey", "interview", "cancelled",
    "canceled",
}  # fmt: skip
_CLOCK_WORDS = {
    "time", "hour", "hr", "minute", "minutes", "min", "mins", "sec", "secs", "seconds", "hhmm",
    "ts", "timestamp", "epoch", "unix",
}  # fmt: skip
_WEIGHT = r"expan|expfac|expwt|expwgt|weight|wght|wgt|^wt|wt$|^(sample|survey|scaling|trip)?factor$"
_ZONE_WORDS = r"taz|maz|zone|tract|geoid|block|district|locationid"


def _joined(end: str, tails: list[str]) -> list[str]:
    pairs = list(product(_WORDS[end], tails))
    return [word + tail for word, tail in pairs] + [tail + word for word, tail in pairs]


USUAL = {
    "origin": [*_joined("origin", _IDS), "hgeocode"],
    "destination": [*(name for name in _joined("destination", _IDS) if name != "idd"), "wgeocode"],
    **{f"{end}_{axis}": _joined(end, tails) for end in ENDS for axis, tails in AXES.items()},
    "riders": _COUNTS,
    "time": _TIMES,
    "group": ["group", "ridergroup", "incomegroup", "income", "segment", "carownership"],
}
Columns = dict[str, str | None]
"""Titles by role."""


def known_titles(settings: DataSettings) -> list[str]:
    chosen = [plain(title) for role in USUAL if (title := getattr(settings, f"{role}_column"))]
    return [*chosen, *(name for names in USUAL.values() for name in names)]


def guess_columns(table: Table, settings: DataSettings) -> Columns:
    timed = [title for title in table.titles if _is_timed(table, title)]
    # A taxi log's 'pickup' is a time, not a place.
    untimed = Table(table.name, table.cells[:0].drop(columns=timed))
    found: Columns = {}
    for role, usual in USUAL.items():
        if (chosen := getattr(settings, f"{role}_column")) is not None:
            found[role] = table.find(usual, chosen, f"{role}_column") if chosen else None
        elif role == "time":
            found[role] = _departures(table, timed, set(found.values()))
        elif role == "riders":
            found[role] = untimed.find(usual) or _only(weights_in(table))
        else:
            found[role] = untimed.find(usual) or _by_words(table, untimed.titles, role)
    return found


def _only(titles: list[str]) -> str | None:
    return titles[0] if len(titles) == 1 else None


def _is_timed(table: Table, title: str) -> bool:
    return max(table.share_like(title, each) for each in (LOOKS_TIMED, LOOKS_SPANNED)) > 0.5


def _by_words(table: Table, titles: list[str], role: str) -> str | None:
    """'Pickup Centroid Latitude', 'origin_census_tract'."""
    end, _, axis = role.partition("_")
    if end not in ENDS:
        return None
    own, other = set(_WORDS[end]), set(_WORDS[ENDS[end == "origin"]])
    fitting = []
    for title in titles:
        said = words(
            re.sub(r"(?i)(pick|drop)[ _-]?(up|off)", r"\1\2", title)
            .replace("Up", "up")
            .replace("Off", "off")
        )
        is_id = (
            bool(re.search(rf"{_ZONE_WORDS}|stop|station", plain(title)))
            and not axis_of(title)
            and said[-1] in (*_IDS, "no", "number")
        )
        if (
            own & set(said)
            and not other & set(said)
            and (
                axis_of(title) == axis and table.share_like(title, NUMBER) > 0.5 if axis else is_id
            )
        ):
            fitting.append(title)
    return _only(fitting)


def _departures(table: Table, timed: list[str], taken: set[str | None]) -> str | None:
    def rank(title: str) -> tuple[int, int]:
        said, name = set(words(title)), plain(title)
        kind = (
            3
            if said & _ARRIVING and not said & _LEAVING
            else 2
            if said & _ORDERING
            else 0
            if said & _LEAVING or re.search("pickup|start|depart", name)
            else 1
        )
        return kind, _TIMES.index(name) if name in _TIMES else len(_TIMES)

    def is_a_time(title: str) -> bool:
        said, name = set(words(title)), plain(re.sub(r"[(\[].*", "", title))
        if (
            said & _NOT_TRAVEL
            or title in taken
            or is_dated(table, title)
            or not len(table.sample(title))
        ):
            return False
        if title in timed:
            # A stamp that every row shares says when the file was made.
            return (
                name in _TIMES
                or len(table) < 3
                or table.sample(title).nunique() > 1
                or rank(title)[0] == 0
            )
        is_number = table.share_like(title, NUMBER) > 0.9
        if name == "time" and is_number and timed:
            return False
        return (name in _TIMES and table.share_like(title, r".*\d.*") > 0.5) or (
            is_number
            and bool(
                (said & _CLOCK_WORDS and said & _LEAVING - {"in", "on", "from", "o"})
                or (said & {"hour", "timestamp"} and ("per" not in said or "time" in said))
            )
        )

    return min(filter(is_a_time, table.titles), key=rank, default=None)


def is_dated(table: Table, title: str) -> bool:
    """Dates, with no time of day."""
    if words(title)[-1:] in (["date"], ["day"]) and table.share_like(title, SERIAL_DATE) == 1:
        return True
    return table.share_like(
        title, rf"(?i){DATE}([ T]+(00?:00(:00(\.0+)?)?Z?|12:00:00 AM))?"
    ) == 1 and (table.share_like(title, r"\d+") < 1 or bool(re.search("date|day", plain(title))))


def date_column(table: Table) -> str | None:
    dated = [
        title
        for title in table.titles
        if not set(words(title)) & _NOT_TRAVEL and is_dated(table, title)
    ]
    return min(
        dated, key=lambda title: bool(set(words(title)) & (_ARRIVING | _ORDERING)), default=None
    )


def is_weight(title: str) -> bool:
    """A survey's factor, by which one answer stands for many riders."""
    return bool(re.search(_WEIGHT, plain(title))) and not {"kg", "lb", "lbs", "tons"} & set(
        words(title)
    )


def weights_in(table: Table) -> list[str]:
    return [
        title
        for title in table.titles
        if is_weight(title) and table.share_like(title, NUMBER) > 0.9
    ]


def names_zones(title: str) -> bool:
    return bool(re.search(_ZONE_WORDS, plain(title)))
