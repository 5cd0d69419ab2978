"""The three file formats of bags, each read as blocks of serialised messages.

rosbags decodes the messages and writes bags. Its readers refuse a file that was cut off, which is how a
recording ends when the power fails or the disk fills, so the containers are read here.
"""
