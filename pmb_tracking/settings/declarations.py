"""The settings of the tracker and of fusion."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pmb_tracking.core.errors import InputError
from pmb_tracking.core.limits import MAX_SENSORS
from pmb_tracking.core.track import CLASSES
from pmb_tracking.settings.schema import Settings, setting

if TYPE_CHECKING:
    from pmb_tracking.core.region import Region

MAX_ANGLE = 6.3  # rad; a full turn, rounded up
OPEN_PLANE_ONLY = "On the open plane: "


def _of_open_plane(default: Any, unit: str, help: str, **constraints: Any) -> Any:
    return setting(default, unit, OPEN_PLANE_ONLY + help, **constraints)


@dataclass(frozen=True, kw_only=True)
class ModelSettings(Settings):
    """What trackers and fusion share. In a rig file these belong under `/**`."""

    world_frame: str = setting(
        "", "", "Frame to track in. Empty: `map`, else `odom`, else the root of the TF tree."
    )
    acceleration_noise: float = setting(
        2.0, "m/s^1.5", "How much a target's velocity drifts in one second (1 sd).", limits=(1e-3, 100.0)
    )
    turn_noise: float = setting(
        0.4, "rad/s^1.5", "How much its yaw rate drifts in one second (1 sd).", limits=(1e-4, 10.0)
    )
    hidden_lifetime: float = setting(
        0.8,
        "s",
        "Time in which the existence of a moving target that no lidar detects falls by a factor e.",
        limits=(0.05, 1e4),
    )
    scene: str = setting(
        "road",
        "",
        "The scene model: road users among scenery, or the paper's empty plane.",
        choices=("road", "open_plane"),
    )
    fusion_rule: str = setting(
        "adaptive",
        "",
        "Fusion and feedback with weights for each target, or the paper's, which need a `birth_place`.",
        choices=("adaptive", "printed"),
    )
    stale_after: float = setting(
        0.7,
        "s",
        "A node whose output is older than this reports ERROR. Raise it for a lidar slower than 2 Hz.",
        limits=(0.01, 1e4),
    )


@dataclass(frozen=True, kw_only=True)
class TrackerSettings(ModelSettings):
    """The settings of one lidar's tracker."""

    topic: str = setting("", "", "The lidar's PointCloud2 or LaserScan topic. Empty: `points` and `scan`.")
    sensor_pose: tuple[float, ...] = setting(
        (),
        "m, rad",
        "Fixed x, y, z, roll, pitch and yaw of the lidar in the world, or in `mount_frame`. Empty: use TF.",
        length=6,
    )
    mount_frame: str = setting(
        "", "", "A TF frame that the lidar is fixed to, such as `base_link`, where TF lacks the lidar's own."
    )
    deskew: bool = setting(
        True,
        "",
        "Whether to undo the lidar's own motion during a sweep. Turn it off if the driver does that.",
    )
    model: str = setting(
        "vehicle", "", "The outline model: `vehicle`, `paper`, `printed` or one that you register."
    )
    scale: float = setting(
        1.0,
        "",
        "Size of the targets against real traffic: 0.1 for 1:10 model cars. Every built-in length and speed "
        "follows it, and so does `acceleration_noise`.",
        limits=(0.01, 10.0),
    )
    classes: tuple[str, ...] = setting(
        (),
        "",
        "The classes that occur at the site. Whatever else moves there is `unknown`. Empty: all.",
        choices=CLASSES,
    )
    min_range: float = setting(0.0, "m", "Returns nearer than this are ignored.", limits=(0.0, 1000.0))
    max_range: float = setting(250.0, "m", "Returns farther than this are ignored.", limits=(0.1, 1000.0))
    point_noise: float = setting(
        0.03,
        "m",
        "Error of one return (1 sd). On the road, a 3-D lidar that proves noisier gets its own.",
        limits=(1e-4, 5.0),
    )
    cluster_distance: float = setting(
        0.7, "m", "Nearby returns this close form one cluster. It follows `scale`.", limits=(0.05, 10.0)
    )
    position_uncertainty: float = setting(
        0.05, "m", "Error of the lidar's place in the world (1 sd). It follows `scale`.", limits=(0.0, 10.0)
    )
    yaw_uncertainty: float = setting(
        0.002, "rad", "Error of the lidar's heading in the world (1 sd).", limits=(0.0, 0.5)
    )
    obstacles: bool = setting(
        True,
        "",
        "Whether to report all that is solid and no track. Turn it off for small files and messages.",
    )
    feedback: bool = setting(True, "", "Whether the fused posterior improves this tracker's prior.")
    publish_rate: float = setting(
        0.0, "Hz", "Most posteriors to publish in a second. 0: one for each scan.", limits=(0.0, 1000.0)
    )
    noise_on_rays: bool = setting(
        True,
        "",
        "Whether a planar scanner's noise lies along its rays, as in a real one. If not, it is isotropic.",
    )
    find_pose: bool = setting(
        True,
        "",
        "Whether to find from the scans what TF leaves open: the lidar's tilt, sway and motion and, in a "
        "bag, its place among the others. They also check a pose that TF gives.",
    )
    frame_pose: tuple[float, ...] = setting(
        (),
        "m, rad",
        "The x, y, z, roll, pitch and yaw, in `world_frame`, of the frame that the lidar would be tracked "
        "in with no `world_frame`. `pmb calibrate` writes it where it cannot know `sensor_pose`.",
        length=6,
    )
    clock_offset: float = setting(
        0.0,
        "s",
        "Added to the lidar's stamps, before TF is asked for its pose. Fusion finds and adds what remains.",
        limits=(-1e10, 1e10),
    )
    tf_lag: float = setting(
        0.0,
        "s",
        "Added to a stamp only when TF is asked for the pose. The scans correct it by up to 0.6 s.",
        limits=(-5.0, 5.0),
    )
    ray_order: str = setting(
        "auto",
        "",
        "The order in which a LaserScan's rays were measured: `reversed` from an RPLIDAR, and "
        "`reversed_from_middle` from an Ouster. `auto` finds it out when the scanner turns.",
        choices=("auto", "forward", "reversed", "reversed_from_middle"),
    )
    cluster_points: float = _of_open_plane(
        1.0,
        "",
        "the returns within `cluster_distance` that make a core point of DBSCAN.",
        limits=(1.0, 1000.0),
    )
    detection_probability: float = _of_open_plane(
        0.99, "", "the chance that a scan detects a target in its view.", limits=(0.01, 0.9999)
    )
    clutter_density: float = _of_open_plane(
        1.25e-5, "1/m^2", "the stray points in a scan, for each square metre.", limits=(0.0, 100.0)
    )
    birth_rate: float = _of_open_plane(0.1, "", "the new targets in a scan.", limits=(1e-6, 100.0))
    birth_place: tuple[float, ...] = _of_open_plane(
        (),
        "m",
        "the x and y of the Gaussian in which targets are born. Empty: anywhere in view.",
        length=2,
        limits=(-1e8, 1e8),
    )
    birth_variance: float = _of_open_plane(
        30.0, "m^2", "that Gaussian's variance along each axis.", limits=(1e-4, 1e6)
    )
    birth_speed: float = _of_open_plane(
        3.0, "m/s", "that Gaussian's velocity along each axis (1 sd).", limits=(1e-3, 100.0)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, declared in self.declarations().items() if self.scene == "road" else ():
            if declared.help.startswith(OPEN_PLANE_ONLY) and getattr(self, name) != declared.default:
                raise InputError(
                    f"{name} has no effect on the road; set scene to open_plane, or leave it out"
                )
        if self.classes and self.scene != "road":
            raise InputError("classes has no effect on the open plane; set scene to road, or leave it out")
        if self.min_range >= self.max_range:
            raise InputError(f"min_range ({self.min_range:g}) must be below max_range ({self.max_range:g})")
        for name in ("sensor_pose", "frame_pose"):
            angle = max(getattr(self, name)[3:], key=abs, default=0.0)
            if abs(angle) > MAX_ANGLE:
                raise InputError(f"{name} has the angle {angle:g}; give radians, not degrees")

    @property
    def uses_tf(self) -> bool:
        """Whether it takes TF to place the lidar."""
        return bool(self.mount_frame) or not self.sensor_pose


@dataclass(frozen=True, kw_only=True)
class FusionSettings(ModelSettings):
    """The settings of fusion."""

    max_rate: float = setting(
        25.0, "Hz", "Most fused outputs in a second. 0: one for each posterior.", limits=(0.0, 1000.0)
    )
    sensor_timeout: float = setting(
        1.5, "s", "A sensor whose newest posterior is older than this is left out.", limits=(0.01, 1e4)
    )
    keep_areas: str = setting(
        "",
        "m",
        "Polygons in the world frame, outside which nothing is reported. Empty: everywhere.",
        is_nested=True,
    )
    leave_out_areas: str = setting(
        "", "m", "Polygons in the world frame, inside which nothing is reported.", is_nested=True
    )
    max_prediction: float = setting(
        0.5,
        "s",
        "How far the outputs for a stack are predicted towards the present, at most. 0: not at all.",
        limits=(0.0, 2.0),
    )
    look_ahead: float = setting(
        1.5, "s", "For how long the obstacle cloud sweeps each mover along its velocity.", limits=(0.0, 10.0)
    )
    min_lidars: float = setting(
        0.0,
        "",
        "How many lidars must see for the obstacle cloud to go out. 0: the most that fusion has had at once.",
        limits=(0.0, MAX_SENSORS),
    )
    clearance: float = setting(
        2.25,
        "m",
        "Autoware is sent the obstacles that begin under this height. Raise it for a taller vehicle. It "
        "follows `scale`.",
        limits=(0.1, 6.0),
    )
    autoware_shape: str = setting(
        "box",
        "",
        "The type of shape that Autoware is sent. Some of its planners ignore a `polygon`.",
        choices=("box", "polygon"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.keep_areas or self.leave_out_areas:
            _ = self.region  # so that a faulty polygon is refused now

    @cached_property
    def region(self) -> "Region":
        """The region of interest, for `extract_tracks`."""
        from pmb_tracking.core.region import Region, polygons_of  # NumPy is slow to load

        return Region(*(polygons_of(name, getattr(self, name)) for name in ("keep_areas", "leave_out_areas")))
