"""Finds the stop or place that an id or a coordinate means."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from odmts_core.model.errors import listing
from odmts_core.model.geometry import Floats, lon_lat, nearest
from odmts_core.model.report import ImportReport
from odmts_core.readers.places.supply import Supply
from odmts_core.readers.places.zones import match_ids, read_zones
from odmts_core.readers.settings import DataSettings

UNKNOWN = -1


class Points:
    """The stops, then places as they are met. A point's number is its row in `lon_lat`."""

    def __init__(self, supply: Supply) -> None:
        self._supply = supply
        self._names = [supply.stops["stop_id"]]
        self.stop_count = len(supply.stops)
        self.lon_lat = lon_lat(supply.stops)

    def add(self, where: Floats, names: "pd.Index[str] | None" = None) -> NDArray[np.intp]:
        """A place without a name is called after its coordinates."""
        if names is None:
            lon, lat = (pc.cast(pa.array(axis.round(6)), pa.string()) for axis in where.T)
            names = pd.Index(pd.array(pc.binary_join_element_wise(lat, lon, " "), dtype="str"))
        self._names.append(pd.Series(names, dtype="str"))
        self.lon_lat = np.vstack([self.lon_lat, where])
        return np.arange(len(self.lon_lat) - len(where), len(self.lon_lat))

    def ids(self) -> pd.api.extensions.ExtensionArray:
        """Unique: a place that shares a name with an earlier point gets a number after it."""
        names: pd.Series[str] = pd.concat(self._names, ignore_index=True)
        while (taken := names.duplicated()).any():
            names[taken] += (
                " (" + (names[taken].groupby(names[taken]).cumcount() + 2).astype("str") + ")"
            )
        return names.array

    def stops_with(self, ids: "pd.Index[str]", exactly: bool = False) -> NDArray[np.intp]:
        own, aliases = pd.Index(self._supply.stops["stop_id"]), self._supply.aliases
        known = own.append(pd.Index(list(aliases), dtype="str"))
        numbers = np.concatenate(
            [
                np.arange(len(own)),
                own.get_indexer(pd.Index(list(aliases.values()), dtype="str")),
                [UNKNOWN],
            ]
        )
        found: NDArray[np.intp] = numbers[
            known.get_indexer(ids) if exactly else match_ids(ids, known)
        ]
        return found

    def locate(
        self,
        ids: "pd.Series[str] | None",
        where: Floats | None,
        folder: Path,
        settings: DataSettings,
        report: ImportReport,
    ) -> NDArray[np.intp]:
        """A zone wins over a stop of the same id, and a known id over coordinates."""
        numbers, codes = np.full(len(ids if ids is not None else where), UNKNOWN), None  # type: ignore[arg-type]
        if ids is not None:
            codes, distinct = pd.factorize(ids)
            found = self.stops_with(distinct, exactly=where is not None or bool(settings.zones))
            if settings.zones:
                self._add_zones(found, distinct, folder / settings.zones, settings, report)
            numbers = found[codes]
        if (
            where is not None
            and (rows := np.flatnonzero((numbers == UNKNOWN) & ~np.isnan(where[:, 0]))).size
        ):
            micro = np.rint((where[rows] + 180) * 1e6).astype(np.int64)
            _, first, place = np.unique(
                micro[:, 0] << 32 | micro[:, 1], return_index=True, return_inverse=True
            )
            names = pd.Index(ids.array.take(rows[first])) if ids is not None else None
            is_named = names is not None and names.is_unique and "" not in names
            numbers[rows] = self.add(where[rows[first]], names if is_named else None)[place]
        return numbers

    def _add_zones(
        self,
        found: NDArray[np.intp],
        ids: "pd.Index[str]",
        path: Path,
        settings: DataSettings,
        report: ImportReport,
    ) -> None:
        zones = read_zones(path, ids, self._supply.stops, settings, report)
        row = match_ids(ids, zones.ids)
        is_zone = row >= 0
        if zones.stop_ids is not None:
            stop = self.stops_with(pd.Index(zones.stop_ids, dtype="str"), exactly=True)[row]
            found[is_zone & (stop >= 0)] = stop[is_zone & (stop >= 0)]
            return
        if both := int((is_zone & (found >= 0)).sum()):
            report.notes.append(
                f"{both:,} ids belong to both a zone and a stop, and were read as zones."
            )
            # Then a missing zone could pass for whichever stop has its number.
            found[~is_zone] = UNKNOWN
        if as_stops := listing(ids[~is_zone & (found >= 0)], 4):
            report.warnings.append(
                f"{zones.name} lacks the ids {as_stops}, which were read as stops."
            )
        used, place = np.unique(row[is_zone], return_inverse=True)
        numbers = self.add(zones.lon_lat[used], zones.ids[used])
        # A zone that lies on a stop, as in a table of station codes, is that stop.
        found[is_zone] = self._stops_under(numbers)[place]

    def _stops_under(self, numbers: NDArray[np.intp]) -> NDArray[np.intp]:
        if not len(numbers):
            return numbers
        stop, km = nearest(self.lon_lat[numbers], self.lon_lat[: self.stop_count])
        return np.where(km < 0.001, stop, numbers)
