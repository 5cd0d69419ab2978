# The classes of the n tracks in the TrackArray of the same header and source, in the same order.

string PERSON=person
string TWO_WHEELER=two_wheeler
string CAR=car
string VAN=van
string BUS=bus
string TRUCK=truck

std_msgs/Header header
string source

int32[] id               # n: the tracks' ids
string[] object_class    # n: the likeliest class of each
float32[] probabilities  # n x 6: of the classes, in the order of the constants above
