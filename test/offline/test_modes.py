"""The three modes of the offline run, on one car that passes two scanners."""

import numpy as np
import pytest
from recordings import EPOCH, MOUNTS, car_at, passing_car

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.scan import Scan
from pmb_tracking.ingest.decode import decode
from pmb_tracking.offline import track_scans, track_steps
from pmb_tracking.settings.rig import Rig, Section


def scans(count=15, later=0.0, **options):
    sweeps = [decode(message) for _, _, message in passing_car(count, **options)[1:]]
    return [Scan(s.frame, s.stamp + later, s.points, MOUNTS[s.frame], "map", s.fan) for s in sweeps]


def states(outputs):
    return [[(track.x, track.y, track.vx) for track in output.tracks] for output in outputs]


@pytest.mark.parametrize(
    ("mode", "sources"),
    [("fused", {"fused"}), ("independent", {"north", "south"}), ("centralized", {"centralized"})],
)
def test_each_mode_follows_the_car(mode, sources):
    outputs = list(track_scans(scans(), mode))
    assert {output.source for output in outputs} == sources
    (car,) = outputs[-1].tracks
    assert (car.x, car.y, car.vx) == pytest.approx((*car_at(outputs[-1].stamp - EPOCH), 8.0), abs=0.7)


@pytest.mark.parametrize("offset", [0.0, 0.001, 0.007])
def test_output_keeps_up_with_lidars_that_are_faster_than_max_rate(offset):
    stamps = [output.stamp for output in track_scans(scans(rate=50.0, offset=offset))]
    assert len(stamps) >= 15 and min(np.diff(stamps)) > 0 and max(np.diff(stamps)) < 0.0201


def test_publish_rate_thins_what_fusion_hears():
    assert len(list(track_scans(scans(10, offset=0.0), rig=Rig().overridden({"publish_rate": 5})))) == 5


def test_a_second_lap_gives_what_the_first_did():
    outputs = states(track_scans(scans(8) * 2))
    assert outputs[-1] and outputs[: len(outputs) // 2] == outputs[len(outputs) // 2 :]


def test_a_pause_in_the_whole_recording_loses_no_scan(caplog):
    stamps = [output.stamp for output in track_scans(scans(3) + scans(3, later=600.0))]
    assert EPOCH + 600.0 in stamps and not caplog.records


def test_each_lidar_alone_is_what_the_independent_mode_gives():
    alone = [step.alone for step in track_steps(scans(8), also_alone=True)]
    assert states(alone) == states(track_scans(scans(8), "independent"))


def test_trackers_that_cannot_be_fused_are_refused():
    with pytest.raises(InputError, match="scale is 0.5 for north but 1.0 for south"):
        list(track_scans(scans(1), rig=Rig((Section("/north", {"scale": 0.5}),))))
