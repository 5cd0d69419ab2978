"""Prints the Autoware objects of pickled tracks as JSON. Tests run it where they cannot load the type."""

import json
import pickle
import sys

from echo import plain

from pmb_tracking.tracking.acceleration import Acceleration
from ros2_pmb_fusion.stack_outputs import autoware_message

tracks = pickle.load(sys.stdin.buffer)
message = autoware_message(tracks, [Acceleration(0.5, -2.0, 0.3)] * len(tracks.tracks), "box")
print(json.dumps(message.objects, default=plain))
