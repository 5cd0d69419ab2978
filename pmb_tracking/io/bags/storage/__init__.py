"""The three file formats of bags, each read as blocks of serialised messages.

The readers of rosbags refuse a file that was cut off, which is how a recording ends when the power fails or
the disk fills. So these modules walk the records, which mcap, rosbags and sqlite3 parse.
"""
