"""What holds for any lidar. What differs from one to the next is measured, in `perception`."""

SWEEP = 0.1  # s in which a lidar looks all around. Scans that come faster repeat each other
NEARLY_A_SWEEP, OVER_A_SWEEP = 0.09, 0.15  # s: the same, clear of jitter and of a turn that comes in parts
LONGEST_SWEEP = 0.5  # s; the slowest lidars turn at 3 Hz
FIXED_VIEW = 0.45  # s for which what a fixed lidar has shown of its ground and its attitude is relied on
TO_NEXT_RAY = 1.5  # spaces between rays, or between rings, that surely reach the next one and no farther
PASSED = 0.5  # m by which a ray must go on, to have passed a place
FEWEST_POINTS = 30  # from which anything of a lidar or of its place is measured
SPECK = 2  # returns that show neither a shape nor a solid
