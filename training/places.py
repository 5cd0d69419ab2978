"""Random places, far more varied and cluttered than the shipped scenes: streets, yards and rooms."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from pmb_tracking.core.arrays import direction, rotate
from pmb_tracking.sim.fixtures import FIXTURES
from pmb_tracking.sim.shapes import Size

Thing = dict[str, Any]

# The least and the greatest length, width and height in metres.
SIZES = {
    "car": ((3.3, 1.55, 1.3), (5.4, 2.02, 1.9)),
    "van": ((4.3, 1.7, 1.9), (7.0, 2.15, 2.85)),
    "bus": ((7.5, 2.3, 2.8), (14.5, 2.55, 3.7)),
    "truck": ((4.5, 1.7, 2.2), (17.0, 2.6, 4.1)),
    "trailer": ((8.0, 2.4, 3.2), (17.0, 2.6, 4.1)),
    "tractor": ((5.5, 2.4, 3.0), (6.8, 2.55, 4.0)),
    "tram": ((14.0, 2.3, 3.1), (50.0, 2.65, 3.7)),
    "forklift": ((3.0, 1.2, 2.0), (4.4, 1.6, 2.5)),
    "loader": ((5.0, 2.0, 2.5), (7.0, 2.5, 3.2)),
    "wedge": ((2.0, 1.0, 0.8), (6.0, 2.5, 2.4)),
    "box": ((3.9, 1.7, 1.35), (5.0, 1.95, 1.7)),
    "cyclist": ((1.55, 0.5, 1.5), (1.95, 0.75, 1.95)),
    "motorcyclist": ((1.55, 0.6, 1.4), (2.3, 0.95, 1.85)),
    "pedestrian": ((0.35, 0.38, 1.4), (0.6, 0.78, 1.98)),
    "child": ((0.22, 0.28, 0.85), (0.4, 0.5, 1.45)),
    "seated": ((0.7, 0.45, 0.85), (1.0, 0.65, 1.45)),
    "lying": ((1.4, 0.4, 0.24), (1.9, 0.65, 0.42)),
    "wheelchair": ((0.9, 0.58, 1.2), (1.25, 0.75, 1.45)),
    "pram": ((1.35, 0.5, 1.55), (1.75, 0.68, 1.9)),
    "dog": ((0.55, 0.18, 0.4), (1.3, 0.4, 0.9)),
    "trolley": ((0.6, 0.45, 0.6), (1.5, 0.9, 1.3)),
}
ON_FOOT = {"pedestrian": 70, "child": 16, "wheelchair": 4, "pram": 3, "dog": 3, "trolley": 2}
AT_REST = ON_FOOT | {"seated": 8, "lying": 5}
VEHICLES = {
    "car": 64,
    "van": 12,
    "truck": 11,
    "bus": 6,
    "trailer": 2,
    "tractor": 0.5,
    "tram": 1,
    "forklift": 1,
    "loader": 1,
    "wedge": 1,
    "box": 2,
}
PLAIN = (
    0.12  # share of large vehicles and riders that are plain blocks, as skirts, curtains and capes make them
)
FURNITURE = {
    **dict.fromkeys(("pole", "sign", "sapling", "shrub", "tree", "clutter"), 4),
    **dict.fromkeys(("bollard", "bin", "cabinet", "bush", "conifer", "motorcycle", "mound"), 2),
    **dict.fromkeys(("cone", "bench", "table", "cycle_rack", "shelter", "kiosk", "stairs"), 1),
    **dict.fromkeys(("wall", "hedge", "fence", "railing"), 1.5),
}
INDOORS = {
    "clutter": 8,
    "table": 4,
    "bench": 4,
    "cabinet": 4,
    "bin": 2,
    "pole": 2,
    "wall": 3,
    "conifer": 1,
    "sign": 1,
}
BORDERS = {"wall": 3, "hedge": 4, "fence": 4, "railing": 2, "guard_rail": 1, "mound": 2, "shrub": 3}


class Place:
    """Things that do not overlap, as the entries of a scene file."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.road_users: list[Thing] = []
        self.fixtures: list[Thing] = []
        self.spots: list[tuple[float, float]] = []  # where a lidar may stand
        self.ceiling = math.inf
        self._taken: list[Polygon] = []
        self._circles = np.zeros((0, 3))

    def pick(self, shares: Mapping[str, float]) -> str:
        """One of the names, as often as its share."""
        odds = np.array(list(shares.values()), float)
        return str(self.rng.choice(list(shares), p=odds / odds.sum()))

    def take(self, x: float, y: float, yaw: float, length: float, width: float) -> bool:
        """Whether a box was free. It no longer is."""
        corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * (length / 2, width / 2)
        box, radius = (
            Polygon(rotate(corners, direction(np.radians(yaw))) + (x, y)),
            math.hypot(length, width) / 2,
        )
        near = np.hypot(*(self._circles[:, :2] - (x, y)).T) < self._circles[:, 2] + radius
        if any(box.intersects(self._taken[i]) for i in np.flatnonzero(near)):
            return False
        self._taken.append(box)
        self._circles = np.vstack([self._circles, (x, y, radius)])
        return True

    def spot(self, x: float, y: float, length: float = 1.0, width: float = 1.0) -> None:
        """Keep a place free for a lidar."""
        if self.take(x, y, 0, length, width):
            self.spots.append((x, y))

    def size_of(self, kind: str) -> Size:
        """The size of a road user. Long ones tend to be wide and high too."""
        low, high = np.array(SIZES[kind])
        share = 0.55 * self.rng.random() + 0.45 * self.rng.random(3)
        share = np.clip(1.3 * share - 0.15, 0, 1) ** (np.array([2, 1, 1]) if kind == "truck" else 1)
        return tuple((low + share * (high - low)).tolist())

    def user(
        self, kind: str, x: float, y: float, yaw: float, size: Size | None = None, speed: float = 0
    ) -> None:
        """Add a road user, if there is room."""
        size = size or self.size_of(kind)
        if size[2] < self.ceiling - 0.2 and self.take(x, y, yaw, *size[:2]):
            dropout = float(self.rng.choice([0, 0, 0, 0.1, 0.3, 0.6]))
            if kind in ("van", "bus", "truck", "trailer", "motorcyclist") and self.rng.random() < PLAIN:
                kind = "box"
            self.road_users.append(self._thing(kind, x, y, yaw, size) | {"speed": speed, "dropout": dropout})

    def fixture(self, kind: str, x: float, y: float, yaw: float, size: Size | None = None) -> None:
        """Add a fixed thing, if there is room. Others may stand under a crown."""
        if size is None:
            spread = 0.1 if kind == "motorcycle" else 0.5 if kind == "clutter" else 0.28
            size = tuple(
                FIXTURES[kind].size * self.rng.lognormal(0, spread, 3) * self.rng.lognormal(0, spread / 2)
            )
            if kind in ("wall", "hedge", "fence", "railing"):
                size = (self.rng.uniform(0.8, 8), *size[1:])
        share = {"tree": 0.15, "sapling": 0.5, "roof": 0.0, "kerb": 0.0}.get(kind, 0.9)
        if not share or self.take(x, y, yaw, share * size[0], share * size[1]):
            self.fixtures.append(self._thing(kind, x, y, yaw, size))

    def people(self, x: float, y: float, yaw: float) -> None:
        """One person or a group, who walk abreast or stand about."""
        rng, walks = self.rng, self.rng.random() < 0.5
        for i in range(rng.choice([1, 1, 1, 1, 2, 2, 3, 5])):
            offset = (
                np.array([rng.normal(0, 0.2), i * rng.uniform(0.6, 1.0)]) if walks else rng.normal(0, 0.7, 2)
            )
            dx, dy = rotate(offset, direction(np.radians(yaw))).tolist()
            kind = self.pick(ON_FOOT if walks else AT_REST)
            self.user(kind, x + dx, y + dy, yaw if walks else rng.uniform(0, 360), speed=1.4 * walks)

    def rider(self, x: float, y: float, yaw: float) -> None:
        """One rider, or two abreast."""
        for i in range(self.rng.choice([1, 1, 2])):
            kind = self.pick({"cyclist": 1, "motorcyclist": 1.5})
            place = x + i * self.rng.normal(0, 0.8), y + i * self.rng.uniform(0.9, 1.5)
            self.user(kind, *place, yaw, speed=self.rng.choice([0, 5]))

    def row_of_vehicles(
        self, start: float, end: float, y: float, yaw: float, gap: float, filled: float
    ) -> None:
        """Vehicles along x, whose gaps are about `gap` metres where the row is not empty."""
        rng, x = self.rng, start
        cos, sin = abs(math.cos(math.radians(yaw))), abs(math.sin(math.radians(yaw)))
        while x < end:
            kind = self.pick(VEHICLES if sin < 0.3 else {"car": 8, "van": 1})
            size = self.size_of(kind)
            pitch = min(size[0] / max(cos, 1e-3), size[1] / max(sin, 1e-3)) + 0.35 + rng.exponential(gap)
            if rng.random() < filled:
                self.user(kind, x + pitch / 2, y + rng.normal(0, 0.2), yaw + rng.normal(0, 2), size)
            x += pitch

    def border(self, start: float, end: float, y: float) -> None:
        """Stretches of wall, hedge, fence and the like along x, with gaps."""
        rng, x = self.rng, start
        while x < end:
            kind, length = self.pick(BORDERS), float(np.clip(rng.lognormal(2.3, 0.9), 1.5, 60))
            width, height = FIXTURES[kind].size[1:] * rng.lognormal(0, (0.4, 0.35))
            self.fixture(
                kind, x + length / 2, y + rng.normal(0, 0.2), rng.normal(0, 1), (length, width, height)
            )
            x += length + rng.exponential(6)

    def frontage(self, start: float, end: float, y: float) -> None:
        """Buildings whose fronts lie along y, on its far side from y = 0."""
        rng, x, shops = self.rng, start, self.rng.random()
        while x < end:
            size = (
                rng.uniform(5, 30),
                rng.uniform(6, 14),
                float(rng.choice([2.6, 3.2, 4, 7, 12]) * rng.uniform(0.9, 1.2)),
            )
            back = math.copysign(size[1] / 2 + rng.exponential(1.5), y)
            self.fixture("shop" if rng.random() < shops else "building", x + size[0] / 2, y + back, 0, size)
            x += size[0] + rng.exponential(5)

    def side_street(self, x: float, kerb: float, width: float) -> None:
        """An open strip that leads away from a kerb, from which lidars see the street side on."""
        side = math.copysign(1, kerb)
        if self.take(x, kerb + side * 58, 0, width, 100):
            self.spots += [
                (x + self.rng.uniform(-0.3, 0.3) * width, kerb + side * self.rng.uniform(10, 95))
                for _ in range(3)
            ]

    def shop_fronts(self, start: float, end: float, y: float, crowding: float) -> None:
        """Goods, pillars and rows of parked scooters before a frontage, `crowding` of them to the metre."""
        rng = self.rng
        for x in rng.uniform(start, end, rng.poisson(crowding * (end - start))).tolist():
            before, what = y - math.copysign(rng.exponential(0.8) - 0.4, y), rng.random()
            if what < 0.15:
                for i in range(rng.integers(1, 7)):
                    self.fixture(
                        "motorcycle", x + 0.85 * i, before - math.copysign(0.6, y), rng.normal(90, 10)
                    )
            elif what < 0.3:
                self.fixture("wall", x, before, 0, (*rng.uniform(0.25, 0.8, 2), rng.uniform(2.5, 4)))
            elif what < 0.6:
                self.fixture("clutter", x, before, 0, (*rng.uniform(0.3, 1.0, 2), rng.uniform(1.0, 2.2)))
            else:
                self.fixture(self.pick(INDOORS), x, before, rng.choice([0, 90]))

    def people_along_walls(self) -> None:
        """Some who walk or stand within reach of a wall, a hedge or a building, whose returns join theirs."""
        for thing in self.fixtures:
            length, width, _ = thing["size"]
            for _ in range(
                self.rng.poisson(length / 30) * (thing["class"] in (*BORDERS, "building", "shop"))
            ):
                aside = self.rng.choice([-1, 1]) * (width / 2 + self.rng.uniform(0.35, 1.0))
                offset = np.array([self.rng.uniform(-0.5, 0.5) * length, aside])
                x, y = (thing["position"] + rotate(offset, direction(np.radians(thing["yaw"])))).tolist()
                self.user("pedestrian", x, y, thing["yaw"], speed=self.rng.choice([0, 1.4, 1.4]))

    def _thing(self, kind: str, x: float, y: float, yaw: float, size: Size) -> Thing:
        variant = int(self.rng.integers(2**31))
        size = tuple(max(float(side), 0.02) for side in size)
        return {"class": kind, "position": [x, y], "yaw": yaw, "size": list(size), "variant": variant}


def street(rng: np.random.Generator) -> Place:
    """A road with traffic, parked rows, pavements, front gardens and buildings."""
    place, u, reach = Place(rng), rng.uniform, rng.uniform(50, 110)
    lanes = (np.arange(count := int(rng.integers(1, 6))) - (count - 1) / 2) * u(2.9, 3.7)
    kerbs = [side * (lanes[-1] + u(2.0, 5.5)) for side in (-1, 1)]
    if rng.random() < 0.5:
        place.side_street(u(-0.5, 0.5) * reach, rng.choice(kerbs), u(12, 50))
    for _ in range(2):
        place.spot(u(-0.6, 0.6) * reach, rng.choice(lanes), 5.0, 2.0)
        place.spot(u(-0.6, 0.6) * reach, rng.choice(kerbs) + u(-0.5, 0.5))
    for _ in range(rng.poisson(u(2, 14))):
        place.rider(u(-reach, reach), u(*kerbs), rng.choice([0, 180]) + rng.normal(0, 12))
    for _ in range(rng.poisson(5)):  # in the road: those who cross it, or have come to grief there
        place.people(u(-reach, reach) / 2, u(*kerbs), u(0, 360))
    for x, _ in place.spots:  # one who lies low shows only from close by, and is rare among the rest
        for _ in range(rng.poisson(1.5)):
            place.user("lying", x + u(-22, 22), u(*kerbs), u(0, 360))
    if rng.random() < 0.3:
        place.user(
            place.pick({"trailer": 2, "truck": 2, "bus": 1, "car": 2}),
            u(-reach, reach) / 2,
            u(-3, 3),
            u(50, 130),
        )
    for y in lanes.tolist():
        place.row_of_vehicles(-reach, reach, y, 180 * (y > 0), rng.choice([1.5, 8, 20, 40]), u(0.2, 0.8))
    for kerb in kerbs:
        side, pavement = math.copysign(1, kerb), u(1.5, 7)
        place.fixture("kerb", 0, kerb + side * pavement / 2, 0, (2 * reach, pavement, u(0.05, 0.2)))
        if rng.random() < 0.2:
            start = u(-reach, 0)
            place.row_of_vehicles(
                start, start + u(20, 80), kerb + side * 1.5, rng.choice([90, 90, 55]), 0.5, 0.8
            )
        elif rng.random() < 0.75:
            place.row_of_vehicles(-reach, reach, kerb - side * 1.1, rng.choice([0, 180]), 0.8, u(0.2, 0.9))
        for _ in range(rng.poisson(u(4, 18))):
            place.people(u(-reach, reach), kerb + side * u(-2, pavement), rng.choice([0, 180, u(0, 360)]))
        garden = rng.choice([0, u(2, 25)])
        if garden:
            place.border(-reach, reach, kerb + side * (pavement + 0.5))
        if garden > 8 and rng.random() < 0.5:
            start = u(-reach, reach / 2)
            place.row_of_vehicles(
                start, start + u(10, 50), kerb + side * (pavement + 5), u(50, 130), 0.5, 0.7
            )
        if rng.random() < 0.85:
            place.frontage(-reach, reach, kerb + side * (pavement + garden))
        if not garden:
            place.shop_fronts(-reach, reach, kerb + side * pavement, u(0.0, 0.6))
        if rng.random() < 0.25:
            place.border(-reach, reach, kerb + side * 0.3)
        for _ in range(rng.poisson(u(0.15, 0.7) * reach)):
            y = kerb + side * u(0.2, pavement + garden)
            place.fixture(place.pick(FURNITURE), u(-reach, reach), y, rng.choice([0, 90, u(0, 360)]))
    return place


def yard(rng: np.random.Generator) -> Place:
    """An open place: a car park, a square or a depot, with things at any angle."""
    place, u, reach = Place(rng), rng.uniform, rng.uniform(15, 70)
    for _ in range(5):
        place.spot(*u(-0.7 * reach, 0.7 * reach, 2))
    for side in (-1, 1):
        (place.frontage if rng.random() < 0.6 else place.border)(-reach, reach, side * reach)
    for _ in range(rng.poisson(1.5)):
        start = u(-reach, 0)
        place.row_of_vehicles(
            start, start + u(10, 50), u(-reach, reach), rng.choice([90, 90, 60, 0]), 0.5, 0.7
        )
    for _ in range(int(u(1.0, 3.0) * reach)):
        (x, y), yaw, what = u(-reach, reach, 2), u(0, 360), rng.random()
        if what < 0.1:
            place.user(place.pick(VEHICLES), x, y, yaw)
        elif what < 0.18:
            place.people(x, y, yaw)
        elif what < 0.22:
            place.rider(x, y, yaw)
        elif what < 0.27:
            place.fixture("building", x, y, yaw, (u(2.5, 14), u(2.5, 9), u(2.2, 7)))
        elif what < 0.31:  # a bank, which may or may not pass for ground
            place.fixture("mound", x, y, yaw, (u(5, 25), u(3, 10), u(0.5, 2.0)))
        else:
            place.fixture(place.pick(FURNITURE), x, y, yaw)
    return place


def room(rng: np.random.Generator) -> Place:
    """A hall, an office or a garage, under a ceiling."""
    place, u = Place(rng), rng.uniform
    half = np.array([u(4, 25), u(1.5, 14)])
    place.ceiling = height = float(rng.choice([u(2.35, 3.2), u(3, 6)]))
    place.fixture("roof", 0, 0, 0, (2 * half[0], 2 * half[1], height + 0.2))
    for side in (-1, 1):
        place.fixture("wall", 0, side * half[1], 0, (2 * half[0], 0.2, height))
        place.fixture("wall", side * half[0], 0, 90, (2 * half[1] - 0.4, 0.2, height))
    for _ in range(6):
        place.spot(*u(-0.8, 0.8, 2) * half)
    if half[1] > 8 and rng.random() < 0.4:
        place.row_of_vehicles(-half[0], half[0], half[1] - 3, 90, 0.5, 0.7)
    for _ in range(int(u(0.1, 0.5) * half.prod()) + 6):
        (x, y), what = u(-1, 1, 2) * half, rng.random()
        if what < 0.2:
            place.people(x, y, u(0, 360))
        elif what < 0.3:
            place.fixture(place.pick({"pole": 1, "wall": 2}), x, y, 0, (u(0.2, 0.9), u(0.2, 0.7), height))
        else:
            y = rng.choice([y, math.copysign(half[1] - 0.6, y)])
            place.fixture(place.pick(INDOORS), x, y, rng.choice([0, 90, u(0, 360)]))
    return place
