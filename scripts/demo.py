"""`make demo`: the simulated junction, through the real nodes as separate processes over DDS."""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from pmb_tracking.core.headers import stamp_of
from pmb_tracking.core.track import TrackList
from pmb_tracking.evaluation import read_truth
from pmb_tracking.evaluation.score_table import score_table
from pmb_tracking.io.messages import read_obstacle_array, read_track_array
from pmb_tracking.io.messages.posteriors import decode_posterior
from pmb_tracking.io.tracks.writing import write_tracks
from pmb_tracking.offline import track_steps
from pmb_tracking.offline.scans.scan_reader import read_scans
from pmb_tracking.report import Replay, report_writer
from pmb_tracking.settings.rig import load_rig, tracker_name
from pmb_tracking.sim import load_scene, simulate
from pmb_tracking.sim.recording import record, truth_path
from scripts.delivery import losses
from scripts.environment import ROOT, why_no_ros

RIG = ROOT / "config" / "junction.yaml"
OUT = ROOT / "out" / "demo"
TRACKS, PICTURE, PAGE = OUT / "tracks.jsonl", OUT / "tracks.png", OUT / "replay.html"
LAST_OUTPUTS = 1.0  # s for the last scans to pass through the nodes


def run_nodes(bag: Path) -> tuple[list[TrackList], dict[str, list[float]]]:
    """All that comes out on /pmb/tracks and /pmb/obstacles, and the stamps of each tracker's posteriors."""
    from rclpy.serialization import deserialize_message
    from ros2_pmb.msg import ObstacleArray, Posterior, TrackArray

    from ros2_pmb_common import topics
    from scripts.local_system import LocalSystem

    trackers = load_rig(RIG).tracker_nodes
    with LocalSystem(OUT / "logs") as system:
        outputs = system.listen(TrackArray, topics.TRACKS, raw=True)
        obstacles = system.listen(ObstacleArray, topics.OBSTACLES, raw=True)
        posteriors = system.listen(Posterior, topics.LOCAL, raw=True)
        system.start("fusion", "--params-file", str(RIG))
        for node in trackers:
            system.start("tracker", "-r", f"__node:={tracker_name(node)}", "--params-file", str(RIG))
        publishers = system.node.count_publishers
        system.wait(
            lambda: publishers(topics.TRACKS) and publishers(topics.LOCAL) == len(trackers), "the nodes"
        )
        player = system.start("player", "-p", f"bag:={bag}")
        system.wait(lambda: outputs, "the first tracks")
        system.wait(lambda: player.popen.poll() == 0, "the end of the bag")
        system.spin(LAST_OUTPUTS)
    messages = (deserialize_message(each, ObstacleArray) for each in obstacles)
    at = {stamp_of(message): read_obstacle_array(message) for message in messages}
    tracks = (read_track_array(deserialize_message(output, TrackArray)) for output in outputs)
    tracked: dict[str, list[float]] = {}
    for posterior in map(decode_posterior, posteriors):
        tracked.setdefault(posterior.source, []).append(posterior.stamp)
    return [replace(each, obstacles=at.get(each.stamp, [])) for each in tracks], tracked


def live_demo(bag: Path) -> None:
    say("Running the player, two trackers and the fusion node over DDS, in real time")
    fused, tracked = run_nodes(bag)
    write_tracks(TRACKS, fused)
    say("Tracking with each lidar alone, for comparison, and drawing")
    replay = Replay("junction", read_truth(truth_path(bag)))
    for tracks in fused:
        replay.add_tracks(tracks)
    scans: dict[str, list[float]] = {}
    for step in track_steps(read_scans(bag, intensity=True), "independent"):
        scans.setdefault(step.local.source, []).append(step.local.stamp)
        replay.add_step(step)
    for path in (PICTURE, PAGE):
        report_writer(path)(replay)
    scores = replay.scores()
    print(f"\n{score_table({source: scores[source] for source in replay.sources()})}\n")
    print(*losses(scans, tracked, (tracks.stamp for tracks in fused)), sep="\n")


def offline_demo(bag: Path) -> None:
    say(f"{why_no_ros()}, so running the same trackers and fusion with `pmb track`")
    truth = truth_path(bag)
    outputs = ["--out", TRACKS, "--report", PICTURE, "--report", PAGE]
    track = ["track", bag, "--config", RIG, "--truth", truth, *outputs]
    for arguments in (track, ["evaluate", TRACKS, truth]):
        subprocess.run(["pmb", *map(str, arguments)], check=True)


def say(text: str) -> None:
    print(f"{text} ...", flush=True)


def main() -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="ros2_pmb_") as folder:
        say("Simulating a junction with two lidars")
        scene, bag = load_scene("junction"), Path(folder, "junction")
        record(scene, simulate(scene), bag)
        (offline_demo if why_no_ros() else live_demo)(bag)
    print(f"\nTracks:   {TRACKS}\nPicture:  {PICTURE}\nReplay:   {PAGE}  (open it in a browser)")


if __name__ == "__main__":
    try:
        main()
    except (TimeoutError, subprocess.CalledProcessError) as error:
        sys.exit(f"The demo failed: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
