"""Classes travel from a tracker through fusion, in messages beside those of the first release."""

from bench import Recording
from ros2_pmb.msg import PosteriorDetail, TrackClasses

SCENE = {
    "duration": 2,
    "lidars": [{"name": "pole", "position": [0, -8, 3], "beams": 32, "fov": 170, "yaw": 90, "range": 40}],
    # By its size alone, which is all that a bare posterior tells, this truck would be a bus.
    "road_users": [
        {"class": "truck", "size": [11.5, 2.5, 3.2], "position": [-6, 4], "speed": 5},
        {"class": "pedestrian", "position": [3, -2], "speed": 1.4},
    ],
}


def test_each_track_has_the_class_that_its_tracker_saw(system, tmp_path):
    recording = Recording(SCENE, tmp_path)
    classes = system.listen(TrackClasses, "/pmb/track_classes")
    details = system.listen(PosteriorDetail, "/pmb/fused_detail")
    system.start("fusion")
    system.start("tracker", "-r", "points:=/pole/points")
    system.latch_mounts(recording)
    system.ready("fusion", "/pole/points")
    system.play(recording.messages())
    tracks = system.outputs[-1]
    system.wait(lambda: details and classes and classes[-1].header == tracks.header, "the last classes")

    assert list(classes[-1].id) == [track.id for track in tracks.tracks]
    assert sorted(classes[-1].object_class) == [TrackClasses.PERSON, TrackClasses.TRUCK]
    assert set(classes[-1].id) <= set(details[-1].id)
