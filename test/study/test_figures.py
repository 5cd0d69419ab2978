"""Counts, the peak hour, speeds, stops, queues and zones, on traffic whose figures are known."""

import io
from dataclasses import replace

import numpy as np
import pytest
from made_up_sites import NOON, Mover, along, outputs, rows_of, standing, studied

from pmb_tracking.io.tracks.batches import batches_of
from pmb_tracking.study.analysis import analyse
from pmb_tracking.study.gathering import gather
from pmb_tracking.study.site import Line, Site, Zone
from pmb_tracking.study.traces import Spool

EAST, WEST = np.array([-70, 70]) - 1.75j, np.array([70, -70]) + 1.75j
ROAD = {"arms": (Line("east", 10 + 6j, 10 - 6j), Line("west", -10 - 6j, -10 + 6j))}
GATE = Line("gate", -5j, 5j, directions=("west", "east"))
BAY = Zone("bay", np.array([0, 10, 10 + 3j, 3j]) + 5j)


def summary(study):
    return {row["figure"]: row["value"] for row in rows_of(study, "Summary")}


def notes(study):
    return " ".join(row["value"] for row in rows_of(study, "Summary", figure="Note"))


def by_quarter(*counts):
    starts = [900 * k + 20 + 800 * i / count for k, count in enumerate(counts) for i in range(count)]
    return [along(number + 1, EAST, start) for number, start in enumerate(starts)]


def counts(study):
    return [(row["count"], row["whole"]) for row in rows_of(study, "Counts", kind="movement")]


def test_the_peak_hour_is_the_busiest_four_quarters():
    study = studied(by_quarter(2, 5, 10, 4, 6, 0), Site(**ROAD), rate=1, end=5400)
    assert counts(study) == [(count, True) for count in (2, 5, 10, 4, 6, 0)]
    found = summary(study)
    assert found["Peak hour from"].timestamp() == NOON + 900
    assert (found["Peak hour volume"], found["Peak hour factor"]) == (25, 25 / 40)
    assert rows_of(study, "Movements")[0]["peak_hour_trips"] == 25


def test_under_an_hour_has_no_peak_hour_and_its_last_bin_is_marked():
    study = studied(by_quarter(2, 5, 10, 1), Site(**ROAD), rate=1, end=3500)
    assert counts(study) == [(2, True), (5, True), (10, True), (1, False)]
    assert summary(study)["Peak hour volume"] is None and "under an hour" in notes(study)


def test_an_hour_that_is_off_the_clock_has_a_peak_hour():
    study = studied(by_quarter(0, 5, 10, 1), Site(**ROAD), rate=1, start=400, end=4100)
    assert (summary(study)["Peak hour from"].timestamp(), summary(study)["Peak hour volume"]) == (
        NOON + 400,
        16,
    )


@pytest.mark.parametrize("lidars", [("east",), ("east", "west")])
def test_silence_is_missing_and_not_zero(lidars):
    silent = dict.fromkeys(lidars, (900, 2100))
    site = Site(**ROAD, zones=(BAY,))
    study = studied(by_quarter(3, 0, 0, 2, 2, 2, 2), site, rate=1, end=6300, silent=silent)
    assert counts(study)[:4] == [(3, True), (None, False), (0, False), (2, True)]
    assert [row["observed_s"] for row in rows_of(study, "Counts")][:3] == pytest.approx([900, 0, 600], abs=1)
    (missing,) = rows_of(study, "Missing")
    assert (missing["seconds"], missing["silent_lidar"]) == (1201, "east" if len(lidars) == 1 else "all")
    assert summary(study)["Peak hour from"].timestamp() == NOON + 2700 and "20 min 1 s of" in notes(study)
    queue, zone = rows_of(study, "Queues")[1], rows_of(study, "Zones")[1]
    assert {queue["mean_vehicles"], queue["max_vehicles"], zone["visits"], zone["occupied_share"]} == {None}


def test_bins_begin_on_the_local_clock_also_when_it_is_put_back():
    def starts(zone, start):
        movers = [along(1, EAST, start + 100)]
        study = studied(
            movers, Site(**ROAD, time_zone=zone, bin_minutes=60), rate=1, start=start, end=start + 7000
        )
        return [row["start"].isoformat()[11:] for row in rows_of(study, "Counts")]

    assert starts("Asia/Kathmandu", 0)[:2] == ["17:00:00+05:45", "18:00:00+05:45"]
    assert starts("Europe/Berlin", 1_761_436_800 - NOON) == ["02:00:00+02:00", "02:00:00+01:00"]


def test_speeds_are_taken_at_the_lines():
    movers = [along(k + 1, EAST, 20 * k, 8 + k) for k in range(11)]
    movers.append(along(20, EAST, 240, stop=(55, 5)))
    study = studied(movers, Site(**ROAD, lines=(GATE,)))
    (row,) = rows_of(study, "Speeds", name="west", direction="in", object_class="motor vehicles")
    assert (row["free_count"], row["free_mean_kmh"], row["free_p85_kmh"]) == (11, 46.8, 59.4)
    assert row["count"] == 12 and row["mean_kmh"] == pytest.approx(3.6 * (143 + 20**0.5) / 12, abs=0.1)
    assert rows_of(study, "Speeds", name="gate", direction="east", object_class="car")[0]["count"] == 12


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_delay_is_the_time_beyond_that_at_the_free_speed(noise):
    movers = [along(1, EAST, 5), along(2, EAST, 30, stop=(50, 20))]
    free, stopped = rows_of(studied(movers, Site(**ROAD), noise=noise), "Trips")
    assert (free["stops"], stopped["stops"], free["status"]) == (0, 1, "whole")
    assert (free["delay_s"], stopped["delay_s"], stopped["stopped_s"]) == pytest.approx(
        (0, 25, 20.5), abs=0.5
    )
    assert (free["mean_speed_kmh"], free["distance_m"]) == pytest.approx((36, 140), abs=1)


def test_what_wavers_on_a_line_is_counted_once_and_what_comes_back_twice():
    time = np.arange(0, 60, 0.1)
    x = np.interp(time, [0, 10, 50, 60], [-10, 0, 0, 10]) + 0.6 * np.sin(3 * time)
    movers = [Mover(1, "person", time, x + 0j, 0 * time), along(2, [-9, 4, -9], 0, 1.4, "person")]
    movers += [along(3, [-9 + 6j, 9 + 6j], 0, 1.4, "person"), standing(4, 3j, 0, 60)]
    study = studied(movers, Site(lines=(GATE, Line("unused", 30, 40))), noise=0.1)
    found = [(row["name"], row["direction"], row["count"]) for row in rows_of(study, "Counts", kind="line")]
    assert found[:2] == [("gate", "east", 2), ("gate", "west", 1)] and [x[2] for x in found[2:]] == [0, 0]
    assert "Nothing was counted at the line 'unused'" in notes(study)


def test_a_queue_has_its_vehicles_and_its_length():
    movers = [along(k + 1, EAST, 5 + 2 * k, stop=(55 - 7 * k, 30)) for k in range(4)]
    junction = Site((*ROAD["arms"], Line("south", 6 - 10j, -6 - 10j)), bin_minutes=1)
    study = studied([*movers, along(9, WEST, 5, stop=(100, 30))], junction, end=60)  # 9 stops past it
    east, west, _ = rows_of(study, "Queues")
    assert (west["max_vehicles"], west["max_length_m"], west["reaches_end_of_view"]) == (4, 25.3, False)
    assert west["mean_vehicles"] == pytest.approx(4 * 30.5 / 60, abs=0.05) and east["max_vehicles"] == 0


def test_a_queue_that_may_go_on_out_of_view_says_so():
    movers = [along(k + 1, [-35 - 1.75j, 70 - 1.75j], 5 + 2 * k, 4, stop=(20 - 7 * k, 30)) for k in range(3)]
    assert rows_of(studied(movers, Site(**ROAD)), "Queues", arm="west")[0]["reaches_end_of_view"]


@pytest.mark.parametrize("noise", [0.0, 0.3])
def test_a_parked_car_is_no_trip_and_no_queue(noise):
    parks = along(92, [-70 - 1.75j, -55 - 1.75j, -48 - 4.5j, -30 - 4.5j], 20, 5, stop=(35, 500))
    movers = [along(k + 1, EAST, 5 + 10 * k) for k in range(10)] + [standing(91, -20 - 4.5j, 0, 120), parks]
    study = studied(movers, Site(**ROAD), end=120, noise=noise)
    assert [(x["id"], x["status"], x["stops"]) for x in rows_of(study, "Trips") if x["id"] > 90] == [
        (92, "parked", 0)
    ]
    assert [row["max_vehicles"] for row in rows_of(study, "Queues")] == [0, 0]


def test_a_car_that_parks_on_its_way_makes_two_trips_and_is_not_delayed():
    study = studied([along(1, EAST, 5, stop=(30, 400))], Site(**ROAD))
    found = [(row["entry"], row["exit"], row["status"]) for row in rows_of(study, "Trips")]
    assert found == [("west", "", "parked"), ("west", "east", "whole")]
    assert max(trip.delay for trip in study.trips) < 3 and rows_of(study, "Queues")[1]["max_vehicles"] == 0


def test_a_zone_has_its_occupancy_and_dwell():
    time = np.arange(60, 90, 0.1)
    on_the_edge = Mover(3, "person", time, 5 + 5j + 0.5j * np.cos(2 * np.pi * (time - 60) / 5), 0 * time)
    through = along(2, [-20 + 6j, 20 + 6j], 10, 1, "person")
    study = studied([standing(1, 3 + 6.5j, 0, 100), through, on_the_edge], Site(zones=(BAY,)), end=200)
    cars, people = rows_of(study, "Zones")
    assert (cars["visits"], cars["occupied_share"], cars["mean_dwell_s"], cars["cut_visits"]) == (
        1,
        0.5,
        100,
        1,
    )
    assert (people["visits"], people["max_occupancy"], people["cut_visits"]) == (2, 1, 0)
    assert (people["mean_dwell_s"], people["max_dwell_s"]) == pytest.approx((20, 30), abs=0.2)


def test_a_car_that_stands_all_day_takes_little_room():
    (trace,) = studied([standing(1, 0, 0, 3000)], end=3000).gathered.traces
    assert len(trace.time) < 1600 and np.ptp(trace.time) == pytest.approx(2999.9)


def flowing(start):
    return [along(50 + k, EAST, start + 10 * k) for k in range(6)]


def test_a_long_wait_in_a_lane_is_a_queue_and_no_parking():
    held = [along(k + 1, EAST, 70 + 2 * k, stop=(55 - 7 * k, 400)) for k in range(3)]
    study = studied([*flowing(5), *held], Site(**ROAD), rate=2)
    assert [(trip.status, round(trip.delay)) for trip in study.trips[6:]] == [("whole", 405)] * 3
    assert rows_of(study, "Queues", arm="west")[0]["max_vehicles"] == 3


def test_a_stop_in_a_bay_or_far_behind_is_not_in_the_queue():
    bay = np.array([-70, -62, -55 - 4j, -30 - 4j, -23, 70]) - 1.75j
    movers = [along(1, bay, 5, 5, stop=(30, 240)), along(2, EAST, 100, stop=(55, 30))]
    study = studied([*flowing(5), *movers, along(3, EAST, 110, 5, "bus", stop=(10, 15))], Site(**ROAD))
    (row,), (in_bay,) = rows_of(study, "Queues", arm="west"), rows_of(study, "Trips", id=1)
    assert row["max_vehicles"] == 1 and row["max_length_m"] == 4.4
    assert (in_bay["turn"], in_bay["stops"]) == ("through", 0) and in_bay["delay_s"] < 20


def test_a_plain_road_has_its_queues_and_its_crossing_anywhere_in_view():
    cars = [along(k + 1, EAST, 5 + 2 * k, stop=(115 - 7 * k, 30)) for k in range(3)]
    study = studied([*cars, along(9, [50 - 8j, 50 + 8j], 25, 1.4, "person")], Site(**ROAD))
    (row,) = rows_of(study, "Queues", arm="west")
    assert (row["max_vehicles"], row["max_length_m"]) == (3, pytest.approx(18.4, abs=0.2))
    assert [crossing.middle for crossing in study.site.crossings] == pytest.approx([50], abs=0.1)


def test_a_short_silence_leaves_the_peak_hour_and_is_named():
    options = {"rate": 1, "end": 4000, "silent": {"east": (1000, 1030)}}
    study = studied(by_quarter(2, 5, 10, 4), Site(**ROAD), **options)
    assert summary(study)["Peak hour volume"] == 21 and "The peak hour lacks 31 s" in notes(study)


def test_what_turns_back_on_an_arm_has_not_entered():
    study = studied([along(1, [*EAST[:1], -40 - 1.75j, -40 + 1.75j, WEST[1]], 5)], Site(**ROAD))
    assert [(trip.turn, trip.status, trip.has_entered) for trip in study.trips] == [
        ("", "turned back", False)
    ]


def test_a_rider_on_a_crossing_is_counted_there():
    site = Site(**ROAD, crossings=(Line("zebra", 20 - 6j, 20 + 6j),))
    study = studied([along(1, [20 - 9j, 20 + 9j], 5, 4, "two_wheeler")], site)
    assert [(row["kind"], row["count"]) for row in rows_of(study, "Counts")] == [("crossing", 1)]
    assert study.trips[0].status == ""


def test_a_car_that_stops_on_an_arms_line_passes_it():
    movers = [along(k + 1, EAST, 40 * k, stop=(60, 10)) for k in range(20)]
    assert all(trip.entered for trip in studied(movers, Site(**ROAD), noise=0.2, rate=5).trips)


def test_an_id_that_goes_to_another_road_user_begins_another_trip():
    study = studied([along(1, EAST, 5), along(1, EAST, 22, object_class="bus")], Site(**ROAD))
    assert [(trip.object_class, round(trip.distance, -1)) for trip in study.trips] == [
        ("car", 140),
        ("bus", 140),
    ]


def test_the_detected_share_is_of_time():
    lists = outputs([along(1, EAST, 5, stop=(30, 60))])
    hidden = (replace(x, tracks=[replace(t, filled_in=t.stationary) for t in x.tracks]) for x in lists)
    study = analyse("", gather(batches_of(hidden), Spool(io.BytesIO()), ""), Site(**ROAD))
    assert rows_of(study, "Arms", arm="west")[0]["approach_detected_share"] == pytest.approx(
        11 / 71, abs=0.01
    )


def test_a_lone_car_that_waits_beside_oncoming_traffic_is_a_queue():
    movers = [along(1, WEST, 5, stop=(50, 40)), *flowing(5)]
    study = studied(movers, Site(**ROAD))
    assert (
        rows_of(study, "Trips", id=1)[0]["stops"]
        == rows_of(study, "Queues", arm="east")[0]["max_vehicles"]
        == 1
    )
