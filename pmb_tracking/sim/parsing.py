"""From the mapping in a scene file to a Scene. docs/scenes.md describes every key."""

import math
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pmb_tracking.core.arrays import Array
from pmb_tracking.core.limits import MAX_POINTS, MAX_SENSORS, MAX_TRACKS
from pmb_tracking.core.scan import Fan
from pmb_tracking.sim.fixtures import FIXTURES
from pmb_tracking.sim.journey import Journey, Leg, State, Towed
from pmb_tracking.sim.patterns import PATTERNS, crowded_elevations
from pmb_tracking.sim.raycast import Body
from pmb_tracking.sim.road_users import ROAD_USERS, Figure
from pmb_tracking.sim.scene import WORLD_FRAME, Bump, Lidar, RoadUser, Scene
from pmb_tracking.sim.section import Section
from pmb_tracking.sim.shapes import Shape
from pmb_tracking.sim.terrain import Ditch, Terrain
from pmb_tracking.sim.weather import Weather

MAX_DURATION = 86_400.0  # s
MAX_STEPS = 1_000  # legs of a journey, bumps of a lidar, changes of slope, or copies of a fixture
MAX_DITCHES = 20
MAX_TOWED = 4  # trailers behind one tractor, or sections of a tram
MAX_BODIES = 50_000  # pieces of all fixtures together
MAX_SPEED = 150.0  # m/s
HITCH = 0.25  # of a tractor's length, by which its saddle lies behind its centre
DRAWBAR = 0.41  # of a trailer's, by which that lies ahead of the trailer's centre
PIECE = 12.0  # m; long fixtures are cut into pieces, which follow the ground and are culled one by one
STAGGER = 0.382  # of a period, between one lidar's scans and the next's: the golden section never repeats
ROS_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
ID = re.compile(r"\w[^#\x00-\x1f]*")  # a spreadsheet runs a cell that starts with "=", and "#" marks a repeat

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
STAMPS = {"start": 0.0, "middle": 0.5, "end": 1.0}  # the share of a sweep that lies before its stamp
KEYS = {
    "scene": ("duration", "base", "ground", "weather", "lidars", "road_users", "fixtures"),
    "ground": ("slope", "cross_slope", "changes", "ditches", "ceiling"),
    "ditch": ("y", "width", "depth"),
    "weather": ("precipitation", "spray"),
    "change": ("x", "slope"),
    "lidar": (
        *("name", "position", "roll", "pitch", "yaw", "carrier", "beams", "elevation", "resolution", "fov"),
        *("range", "rate", "delay", "noise", "dropout", "clutter", "calibration_error", "bumps"),
        *("sway", "clock_error", "tf"),
        *("pattern", "crowding", "sweep_time", "stamp", "skew", "faintest"),
    ),
    "bump": ("at", "time", "pitch"),
    "road_user": (
        *("id", "class", "size", "position", "yaw", "speed", "legs"),
        *("appear", "vanish", "repeat", "dropout", "variant", "towed_by", "hitch", "drawbar"),
    ),
    "trailer": ("id", "class", "size", "towed_by", "hitch", "drawbar", "dropout", "variant"),
    "leg": ("time", "distance", "turn", "radius", "speed"),
    "fixture": ("class", "position", "yaw", "size", "from", "to", "width", "height", "every", "variant"),
}


def parse_scene(values: Any) -> Scene:
    """The scene that a mapping describes. Raises InputError, naming the key at fault."""
    top = Section(values, "", KEYS["scene"])
    terrain = _terrain(top.section("ground", KEYS["ground"]))
    sections = top.sections("road_users", KEYS["road_user"], MAX_TRACKS)
    users: list[RoadUser] = []
    for section in sections:
        users.append(_road_user(section, users))
    _require_unique(top, "road_users", (user.id for user in users))
    carriers = {user.id: user for user in users}
    sections = top.sections("lidars", KEYS["lidar"], MAX_SENSORS)
    lidars = [_lidar(section, i, carriers, terrain) for i, section in enumerate(sections)]
    if not lidars:
        raise top.fault("a scene needs at least one entry under 'lidars'")
    frames = [WORLD_FRAME, *{lidar.carrier.id for lidar in lidars if lidar.carrier}]
    _require_unique(top, "lidars", [*frames, *(lidar.name for lidar in lidars)])
    fixtures: list[Body] = []
    for section in top.sections("fixtures", KEYS["fixture"], MAX_BODIES):
        fixtures.extend(_fixture(section, terrain))
        if len(fixtures) > MAX_BODIES:
            raise top.fault(f"they make more than {MAX_BODIES:,} pieces, which is the limit", "fixtures")
    duration = top.number("duration", 10.0, 1e-3, MAX_DURATION)
    if all(lidar.delay >= duration for lidar in lidars):
        raise top.fault("the scene ends before any lidar's first scan", "duration")
    air = top.section("weather", KEYS["weather"])
    weather = Weather(air.number("precipitation", 0.0, 0, 0.5), air.number("spray", 0.0, 0, 1))
    return Scene(duration, terrain, tuple(lidars), tuple(users), tuple(fixtures), weather)


def _require_unique(top: Section, key: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise top.fault(f"the name {name!r} is already taken", key)


def _terrain(section: Section) -> Terrain:
    changes = section.sections("changes", KEYS["change"], MAX_STEPS)
    return Terrain(
        section.number("slope", 0.0, -1, 1),
        section.number("cross_slope", 0.0, -1, 1),
        [(change.number("x"), change.number("slope", None, -1, 1)) for change in changes],
        [
            Ditch(ditch.number("y"), ditch.number("width", 1.5, 0.01), ditch.number("depth", 0.8, 0.01))
            for ditch in section.sections("ditches", KEYS["ditch"], MAX_DITCHES)
        ],
        section.number("ceiling", math.inf, 0.1),
    )


def _road_user(section: Section, earlier: list[RoadUser]) -> RoadUser:
    name = section.word("class", "trailer" if "towed_by" in section else "car", ROAD_USERS)
    kind = ROAD_USERS[name]
    size = section.numbers("size", 3, kind.size, 0.01, 100.0)
    identity = section.word("id", f"{name}_{len(earlier) + 1}")
    if not ID.fullmatch(identity):
        raise section.fault("must start with a letter or a digit, and be one line with no '#'", "id")
    figure, dropout = Figure(name, size, _variant(section, identity)), section.number("dropout", 0.0, 0, 1)
    if "towed_by" in section:
        tractor, towed = _towed(section, earlier, size[0], kind.axle * size[0])
        return replace(
            tractor, id=identity, kind=name, size=size, figure=figure, journey=towed, dropout=dropout
        )
    for key in (key for key in ("hitch", "drawbar") if key in section):
        raise section.fault("needs 'towed_by'", key)
    x, y = section.numbers("position", 2)
    start = State(x, y, section.angle("yaw"), section.number("speed", 0.0, -MAX_SPEED, MAX_SPEED))
    legs: list[Leg] = []
    for leg in section.sections("legs", KEYS["leg"], MAX_STEPS):
        legs.append(_leg(leg, legs[-1].speed if legs else start.speed))
    appear = section.number("appear", 0.0)
    return RoadUser(
        id=identity,
        kind=name,
        size=size,
        figure=figure,
        journey=Journey(start, legs, kind.axle * size[0]),
        appear=appear,
        vanish=section.number("vanish", math.inf, appear),
        repeat=section.number("repeat", math.inf, 1e-3),
        dropout=dropout,
    )


def _towed(section: Section, earlier: list[RoadUser], length: float, axle: float) -> tuple[RoadUser, Towed]:
    for key in (key for key in KEYS["road_user"] if key in section and key not in KEYS["trailer"]):
        raise section.fault("a trailer takes that from the road user that tows it", key)
    name = section.word("towed_by")
    tractor = next((user for user in earlier if user.id == name), None)
    if tractor is None:
        raise section.fault(f"no road user before this one has the id {name!r}", "towed_by")
    hitch = section.number("hitch", HITCH * tractor.size[0], -100, 100)
    towed = Towed(tractor.journey, hitch, section.number("drawbar", DRAWBAR * length, 0.01, 100), axle)
    if towed.place_in_train > MAX_TOWED:
        raise section.fault(f"a road user can tow at most {MAX_TOWED} others", "towed_by")
    return tractor, towed


def _variant(section: Section, name: object) -> int:
    """Which make a thing is. By default its name decides, so that editing the scene changes no other."""
    return int(section.number("variant", zlib.crc32(repr(name).encode()), 0, 2**32))


def _leg(section: Section, before: float) -> Leg:
    speed = section.number("speed", before, -MAX_SPEED, MAX_SPEED)
    if sum(key in section for key in ("time", "distance", "turn")) != 1:
        raise section.fault("give exactly one of 'time', 'distance' and 'turn'")
    if "radius" in section and "turn" not in section:
        raise section.fault("'radius' needs 'turn'")
    if "time" in section:
        return Leg(section.number("time", low=1e-3), speed)
    if before * speed < 0 or before == speed == 0:
        raise section.fault("a leg that stands still or changes direction needs 'time'")
    mean_speed = (before + speed) / 2
    if "distance" in section:
        return Leg(section.number("distance", low=1e-3) / abs(mean_speed), speed)
    turn, radius = section.angle("turn", None), section.number("radius", low=1e-3)
    if not turn:
        raise section.fault("must not be 0", "turn")
    return Leg(abs(turn * radius / mean_speed), speed, math.copysign(1 / radius, turn * mean_speed))


def _lidar(section: Section, index: int, users: dict[str, RoadUser], terrain: Terrain) -> Lidar:
    name = section.word("name", f"lidar_{index + 1}")
    carrier = users[section.word("carrier", choices=users)] if "carrier" in section else None
    for key, frame in (("name", name), ("carrier", carrier.id if carrier else name)):
        if not ROS_NAME.fullmatch(frame):
            raise section.fault(f"{frame!r} is no ROS name; use letters, digits and single '_'", key)
    if carrier and (carrier.appear, carrier.vanish, carrier.repeat) != (0, math.inf, math.inf):
        raise section.fault("a carrier cannot appear, vanish or repeat", "carrier")
    x, y, z = section.numbers("position", 3)
    if z <= 0:
        raise section.fault("the lidar must be above the ground", "position")
    if z >= terrain.ceiling:
        raise section.fault("the lidar must be under the ceiling", "position")
    z += 0.0 if carrier else terrain.height(x, y)
    error = section.section("calibration_error", AXES)
    shift_error = [error.number(axis, 0.0) for axis in AXES[:3]]
    rate = section.number("rate", 10.0, 0.01, 1000.0)
    elevations, fan = _rays(section)
    return Lidar(
        name=name,
        carrier=carrier,
        mount=np.array([x, y, z, *map(section.angle, AXES[3:])]),
        calibration_error=np.array([*shift_error, *map(error.angle, AXES[3:])]),
        bumps=tuple(
            Bump(bump.number("at"), bump.number("time", 0.6, 1e-3), bump.angle("pitch", None))
            for bump in section.sections("bumps", KEYS["bump"], MAX_STEPS)
        ),
        elevations=elevations,
        fan=fan,
        pattern=section.word("pattern", "rings", PATTERNS),
        sweep_time=section.number("sweep_time", 0.0, 0, 1 / rate),
        stamp_share=STAMPS[
            section.word("stamp", "middle" if len(elevations) > 1 else "start", tuple(STAMPS))
        ],
        deskewed=section.word("skew", "movers", ("movers", "all")) == "movers",
        faintest=section.number("faintest", 0.0, 0, 100),
        rate=rate,
        delay=section.number("delay", index * STAGGER % 1 / rate, 0),
        noise=section.number("noise", 0.02, 0, 10),
        dropout=section.number("dropout", 0.02, 0, 1),
        clutter=section.number("clutter", 2.0, 0, MAX_POINTS),
        sway=section.angle("sway"),
        clock_error=section.number("clock_error", 0.0, -1e6, 1e6),
        tf=section.word("tf", "all", ("all", "mount", "none")),
    )


def _rays(section: Section) -> tuple[Array, Fan]:
    beams = section.number("beams", 32, 1, 1024)
    if beams != int(beams):
        raise section.fault("expected a whole number", "beams")
    if beams == 1 and "elevation" in section:
        raise section.fault("a planar scanner has none; tilt it with 'pitch'", "elevation")
    for key in ("pattern", "crowding", "stamp", "skew") if beams == 1 else ():
        if key in section:
            raise section.fault("a planar scanner has none", key)
    low, high = sorted(section.numbers("elevation", 2, (-25.0, 5.0) if beams > 1 else (0.0, 0.0), -90, 90))
    step = section.angle("resolution", 0.4, 1e-3, 45)
    count = max(int(section.angle("fov", 360.0, 1e-3, 360) / step + 1e-6), 1)
    if count * beams > MAX_POINTS:
        raise section.fault(f"{count * int(beams):,} rays in a scan; the limit is {MAX_POINTS:,}")
    fan = Fan(-step * (count - 1) / 2, step, count, section.number("range", 120.0, 0.1, 1000))
    return np.radians(crowded_elevations(low, high, int(beams), section.number("crowding", 1.0, 1, 100))), fan


def _fixture(section: Section, terrain: Terrain) -> Iterator[Body]:
    kind = FIXTURES[section.word("class", choices=FIXTURES)]
    length, width, height = section.numbers("size", 3, kind.size, 0.01, 1000.0)
    width, height = section.number("width", width, 0.01, 1000), section.number("height", height, 0.01, 1000)
    if "position" in section:
        if any(key in section for key in ("from", "to", "every")):
            raise section.fault("give either 'position', or 'from' and 'to'")
        places, yaw = np.array([section.numbers("position", 2)]), section.angle("yaw")
    else:
        places, yaw, length = _row(section, length)
    rng = np.random.default_rng(_variant(section, places[0].tolist()))
    shape = Shape.of(kind.build((length, width, height), rng))
    return (Body(shape, terrain.upright_pose(x, y, yaw, length)) for x, y in places)


def _row(section: Section, length: float) -> tuple[Array, float, float]:
    """Centres, heading and length of the pieces along a line: end to end, or `every` so often."""
    if "from" not in section or "yaw" in section:
        raise section.fault("give either 'position' and 'yaw', or 'from' and 'to'")
    start = np.array(section.numbers("from", 2))
    run = np.array(section.numbers("to", 2)) - start
    span = math.hypot(*run)
    spacing = section.number("every", PIECE, 0.01)
    if not 0 < span <= spacing * MAX_STEPS:
        raise section.fault(f"'from' and 'to' must differ, by at most {spacing * MAX_STEPS:g} m")
    if "every" in section:
        shares = np.arange(int(span / spacing + 1e-6) + 1) * spacing / span
    else:
        count = math.ceil(span / spacing)
        shares, length = (np.arange(count) + 0.5) / count, span / count
    return start + shares[:, None] * run, math.atan2(run[1], run[0]), length
