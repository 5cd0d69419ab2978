"""Classes travel from a tracker through fusion, and arrive in the track."""

from bench import Recording
from ros2_pmb.msg import Track

SCENE = {
    "duration": 2,
    "lidars": [{"name": "pole", "position": [0, -8, 3], "beams": 32, "fov": 170, "yaw": 90, "range": 40}],
    # By its size alone, this truck would be a bus.
    "road_users": [
        {"class": "truck", "size": [11.5, 2.5, 3.2], "position": [-6, 4], "speed": 5},
        {"class": "pedestrian", "position": [3, -2], "speed": 1.4},
    ],
}


def test_each_track_has_the_class_that_its_tracker_saw(system, tmp_path):
    recording = Recording(SCENE, tmp_path)
    system.start("fusion")
    system.start("tracker", "-r", "points:=/pole/points")
    system.latch_mounts(recording)
    system.ready("fusion", "/pole/points")
    system.play(recording.messages())
    tracks = system.outputs[-1].tracks
    assert sorted(track.object_class for track in tracks) == [Track.PERSON, Track.TRUCK]
    assert all(max(track.class_probabilities) > 0.5 and track.age > 0.5 for track in tracks)
