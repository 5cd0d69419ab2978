"""Limits on the size of input, far above real use. Beyond them input is refused, not worked on."""

MAX_POINTS = 10_000_000  # in one scan
FARTHEST_POINT = 1e8  # m; beyond any map projection, so only a marker such as FLT_MAX lies farther
MIN_RAY_SPACING = 1e-5  # rad, of a planar scanner: its range image has a column for each such step all around
MAX_PLAIN_POINTS = 20_000  # in a planar scan of the open plane, where each is compared with its neighbours
MAX_TRACKS = 5_000  # Bernoulli and Poisson components in one posterior
MAX_PRINTED_PARTS = 5_000  # sensors times all of their Bernoullis: the parts that the printed fusion matches
MAX_CORNERS = 5_000  # of the polygons to keep, and of those to leave out
MAX_SENSORS = 256  # in one rig, or heard by one fusion node
