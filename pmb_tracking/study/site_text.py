"""A site as the text of a site file, with the comments that its editor needs."""

from collections.abc import Iterable
from typing import Any

import yaml

from pmb_tracking.study.site import LEFT, RIGHT, Line, Site


def site_text(site: Site, frame_id: str) -> str:
    """`read_site` gives the same site back. Examples lie at the site's middle, so they can be tried."""
    middle = complex(round(site.middle.real), round(site.middle.imag))
    frame = f"the frame {ascii(frame_id):.60}" if frame_id else "the tracks' frame"
    earth = site.earth._asdict() if site.earth else {"latitude": 49.0047, "longitude": 8.3721, "north": 90}
    lines = [_line(each, directions=list(each.directions)) for each in site.lines]
    zones = [{"name": zone.name, "polygon": _places(zone.corners)} for zone in site.zones]
    a_line = {"name": "Cycle track", "line": _places([middle, middle + 3j]), "directions": ["in", "out"]}
    a_zone = {"name": "Bus stop", "polygon": _places(middle + step for step in (0, 15, 15 + 3j, 3j))}
    return f"""\
# A site for pmb study. Change it, and run the study again with --site and this file's name.
# Places are [x, y] in metres, in {frame}. The map in study.html shows the place under the pointer.

{_yaml({"time_zone": site.time_zone})}\
bin_minutes: {site.bin_minutes}

# For trips.geojson: where the anchor is on the earth, and which way north is on the map, in degrees
# counter-clockwise from its x axis. North is 90 if it is up, and 0 if it is to the right.
{_yaml({"anchor": _places([site.anchor or 0j])[0]})}\
{_commented(_yaml(earth), not site.earth)}
# A vehicle enters and leaves the junction by the line across an arm.
{_yaml({"arms": [_line(arm) for arm in site.arms or ()]})}
# From kerb to kerb. People are counted halfway over, within the width.
{_yaml({"crossings": [_line(each, width=each.width) for each in site.crossings or ()]})}
# Count lines. Seen from a line's first place, the directions are {LEFT} and {RIGHT}.
{_commented(_yaml({"lines": lines or [a_line]}), not lines)}
# Zones, for occupancy and dwell.
{_commented(_yaml({"zones": zones or [a_zone]}), not zones)}"""


def _line(line: Line, **more: Any) -> dict[str, Any]:
    return {"name": line.name, "line": _places([line.start, line.end]), **more}


def _places(places: Iterable[complex]) -> list[list[float]]:
    return [[float(place.real) + 0.0, float(place.imag) + 0.0] for place in places]


class _Dumper(yaml.SafeDumper):
    def represent_list(self, data: Any) -> yaml.SequenceNode:
        """Places stand on one line."""
        is_inline = not (data and isinstance(data[0], dict))
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=is_inline)


_Dumper.add_representer(list, _Dumper.represent_list)


def _yaml(content: dict[str, Any]) -> str:
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110)


def _commented(text: str, is_example: bool) -> str:
    return "".join(f"# {line}" for line in text.splitlines(keepends=True)) if is_example else text
