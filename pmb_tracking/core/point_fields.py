"""NumPy's name for each datatype of a sensor_msgs/PointField."""

FIELD_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"), start=1))
