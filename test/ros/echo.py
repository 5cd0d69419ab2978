"""Prints the first message of each TYPE TOPIC pair as JSON. Tests run it where they cannot load the type."""

import json
import sys

import numpy as np
import rclpy

from ros2_pmb_common.transport import ros_type


def plain(value):
    if hasattr(value, "get_fields_and_field_types"):
        return {name: getattr(value, name) for name in value.get_fields_and_field_types()}
    return np.asarray(value).tolist()


def main():
    rclpy.init(args=[])
    node, first = rclpy.create_node("echo"), {}
    pairs = list(zip(sys.argv[1::2], sys.argv[2::2]))
    for type_name, topic in pairs:
        node.create_subscription(ros_type(type_name), topic, lambda m, *, t=topic: first.setdefault(t, m), 5)
    while len(first) < len(pairs):
        rclpy.spin_once(node)
    print(json.dumps(first, default=plain))


if __name__ == "__main__":
    main()
