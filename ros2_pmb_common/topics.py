"""The names of the topics. They are absolute, so that a tracker joins from any namespace."""

LOCAL = "/pmb/local"
FUSED = "/pmb/fused"
LOCAL_DETAIL = "/pmb/local_detail"
FUSED_DETAIL = "/pmb/fused_detail"
TRACKS = "/pmb/tracks"
TRACK_CLASSES = "/pmb/track_classes"
MARKERS = "/pmb/markers"
AUTOWARE_OBJECTS = "/pmb/tracked_objects"
DETECTIONS = "/pmb/detections"

TF = "/tf"
TF_STATIC = "/tf_static"
DIAGNOSTICS = "/diagnostics"

# What each of several fusion nodes publishes for itself.
OF_ONE_FUSION_NODE = (TRACKS, TRACK_CLASSES, MARKERS, AUTOWARE_OBJECTS, DETECTIONS)
# What the launch files move into their `namespace`. As in Nav2, that includes TF.
OF_ONE_RIG = (LOCAL, FUSED, LOCAL_DETAIL, FUSED_DETAIL, *OF_ONE_FUSION_NODE, TF, TF_STATIC)
