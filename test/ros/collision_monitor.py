"""A stand-in for Nav2's collision monitor from Jazzy on, for a robot that drives along x.

It takes the shipped parameters, and reads nothing but the cloud that they name.
"""

import documented
import numpy as np
import yaml
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2

from pmb_tracking.core.headers import stamp_of

SNIPPET = documented.ROOT / "config" / "nav2" / "collision_monitor.yaml"


def points_of(cloud):
    assert [(field.name, field.offset, field.datatype) for field in cloud.fields] == [
        (name, 4 * i, 7) for i, name in enumerate("xyz")
    ]
    return np.frombuffer(cloud.data, np.float32).reshape(-1, 3)


class CollisionMonitor:
    def __init__(self, system):
        parameters = yaml.safe_load(SNIPPET.read_text())["collision_monitor"]["ros__parameters"]
        (source,), (zone,) = parameters["observation_sources"], parameters["polygons"]
        self.source, self.zone = parameters[source], parameters[zone]
        self.timeout = parameters["source_timeout"]
        kinds = self.source["type"], self.zone["type"], self.zone["action_type"]
        assert kinds == ("pointcloud", "circle", "approach")
        self.clouds = system.listen(PointCloud2, self.source["topic"], qos_profile_sensor_data)

    def allowed(self, speed, x, now):
        """The speed that is passed on, of a robot at (x, 0) in `odom`."""
        if not self.clouds or now - stamp_of(self.clouds[-1]) > self.timeout:
            return 0.0
        assert self.clouds[-1].header.frame_id == "odom"
        points = points_of(self.clouds[-1])
        points = points[
            (points[:, 2] >= self.source["min_height"]) & (points[:, 2] <= self.source["max_height"])
        ]
        horizon, step = self.zone["time_before_collision"], self.zone["simulation_time_step"]
        for time in np.arange(-step, horizon, step):
            inside = np.hypot(points[:, 0] - x - speed * (time + step), points[:, 1]) < self.zone["radius"]
            if inside.sum() >= self.zone["min_points"]:
                return speed * max(time, 0.0) / horizon
        return speed
