"""Trips as GeoJSON lines in longitude and latitude, for QGIS."""

import json
from pathlib import Path

import numpy as np
from pyproj import Geod

from pmb_tracking.core.arrays import Array
from pmb_tracking.study.analysis import Study
from pmb_tracking.study.site import Earth
from pmb_tracking.study.table import Table
from pmb_tracking.study.table_files import plain

DIGITS = 7  # of a degree: about a centimetre
_WGS84 = Geod(ellps="WGS84")


def on_earth(offsets: Array, earth: Earth) -> Array:
    """(n, 2) longitudes and latitudes of places that are given from the anchor, by distance and bearing."""
    longitude, latitude = (np.full(len(offsets), value) for value in (earth.longitude, earth.latitude))
    bearing = earth.north - np.angle(offsets, deg=True)
    return np.transpose(_WGS84.fwd(longitude, latitude, bearing, np.abs(offsets))[:2])


def write_geojson(path: Path, study: Study, trips: Table) -> None:
    """A feature for each row of `trips`. The site must be placed on the earth."""
    assert study.site.earth and study.site.anchor is not None
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for number, (trip, row) in enumerate(zip(study.trips, trips.rows())):
            places = on_earth(trip.route - study.site.anchor, study.site.earth).round(DIGITS).tolist()
            feature = {
                "type": "Feature",
                "id": number + 1,  # or QGIS would take a track's id, which two trips may share
                "properties": dict(zip(trips.columns, map(plain, row))),
                "geometry": {"type": "LineString", "coordinates": places},
            }
            file.write(
                f"{',' * (number > 0)}\n{json.dumps(feature, ensure_ascii=False, separators=(',', ':'))}"
            )
        file.write("\n]}\n")
