"""Prints the Autoware objects of pickled tracks as JSON. Tests run it where they cannot load the type."""

import json
import pickle
import sys
from dataclasses import replace

from echo import plain

from ros2_pmb_fusion.stack_outputs import autoware_message

tracks = pickle.load(sys.stdin.buffer)
tracks.tracks[:] = [replace(track, ax=0.5, ay=-2.0, acceleration_variance=0.3) for track in tracks.tracks]
message = autoware_message(tracks, "box")
print(json.dumps(message.objects, default=plain))
