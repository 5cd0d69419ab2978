"""The paper's scene through the real nodes."""

from pathlib import Path

from bench import Recording

PRESET = Path(__file__).parents[2] / "config" / "printed.yaml"
SENSORS = ("sensor_1", "sensor_2")


def scores_with(system, scene, arguments, end):
    system.start("fusion", *arguments)
    for name in SENSORS:
        system.tracker(name, *arguments)
    system.latch_mounts(scene)
    system.ready("fusion", *SENSORS)
    system.play(scene.messages(end=end))
    return scene.score(system.track_lists(), end=end)


def test_the_paper_model_tracks_both_vehicles(system, tmp_path):
    scores = scores_with(system, Recording("paper", tmp_path), ("-p", "model:=paper"), end=50)
    assert scores.wanted > 170 and scores.recall >= 0.9


def test_the_printed_preset_tracks_the_first_vehicle(system, tmp_path):
    """The scans come faster than fusion can pair them, so it mostly goes without feedback here."""
    scores = scores_with(system, Recording("paper", tmp_path), ("--params-file", str(PRESET)), end=10)
    assert scores.wanted > 15 and scores.recall >= 0.7
