"""Runs a small scene through the whole library, and asks what became of each road user."""

from collections import defaultdict

import numpy as np

from pmb_tracking.evaluation import score
from pmb_tracking.evaluation.matching import compare
from pmb_tracking.offline import track_scans
from pmb_tracking.settings.rig import Rig, Section
from pmb_tracking.sim import EPOCH, load_scene, simulate

POLE = {"position": [0, -10, 5], "beams": 32, "elevation": [-28, 3], "resolution": 0.4, "range": 80}
PLANAR = {"position": [0, -10, 0.6], "beams": 1, "resolution": 0.25, "range": 80}
ROOF = {"position": [0, 0, 1.9], "carrier": "ego", "beams": 32, "elevation": [-22, 4], "range": 70}


class Run:
    """The outputs of one scene. `sightings[name]` lists (time, true object, its track or None)."""

    def __init__(self, duration, lidars, road_users=(), settings=None, hindsight=False, **scene):
        scene = load_scene({"duration": duration, "lidars": lidars, "road_users": list(road_users), **scene})
        scans, truth = zip(*simulate(scene, seed=1))
        self.outputs = list(
            track_scans(scans, rig=Rig((Section("/**", settings or {}),)), hindsight=hindsight)
        )
        self.scores = score(self.outputs, truth)
        self.sightings = defaultdict(list)
        self.others = []
        for frame in compare(self.outputs, truth, {}):
            for index, item in enumerate(frame.objects):
                track = frame.tracks[frame.pairs[index]] if index in frame.pairs else None
                self.sightings[item.id].append((frame.stamp - EPOCH, item, track))
            self.others += [
                track for index, track in enumerate(frame.tracks) if index not in frame.pairs.values()
            ]

    def tracked(self, name, since=0.0, until=np.inf):
        """(true object, track) for each frame of that time in which the road user has a track."""
        return [
            (item, track) for time, item, track in self.sightings[name] if track and since <= time <= until
        ]

    def share_tracked(self, name, since=1.0, until=np.inf):
        return np.mean(
            [track is not None for time, _, track in self.sightings[name] if since <= time <= until]
        )

    def ids(self, name, since=0.0):
        return {track.id for _, track in self.tracked(name, since)}

    def centre_errors(self, name, since=1.0, until=np.inf):
        return np.array(
            [np.hypot(item.x - track.x, item.y - track.y) for item, track in self.tracked(name, since, until)]
        )

    def speed_errors(self, name, since=1.0, until=np.inf):
        return np.array(
            [
                abs(np.hypot(track.vx, track.vy) - item.speed)
                for item, track in self.tracked(name, since, until)
            ]
        )

    def last(self, name):
        return self.tracked(name)[-1][1]

    def assert_followed(self, *names, since=1.0, centre=0.4):
        """Each road user has one track, all the time and in the right place, and nothing else moves."""
        for name in names:
            assert len(self.ids(name, since)) == 1, name
            assert self.share_tracked(name, since) > 0.97, name
            assert self.centre_errors(name, since).mean() < centre, name
        assert self.scores.ghosts == 0
