# What is known of a posterior's n targets beside their states: their classes and the dents in their outlines.
# It goes out just before the Posterior of the same source. A reader joins the newest one to that by `id`.

std_msgs/Header header  # That of the Posterior
string source           # Name of the tracker, or "fused"

int32[] id              # n: the identities shared across sensors
float32[] classes       # n x 6: log-probabilities of person, two-wheeler, car, van, bus and truck, up to a constant
float32[] look_weight   # n: how much has been seen of the target lately [points x s]
float32[] dents         # n x 33: the yaw [rad], then 16 weights [s] and 16 weighted depths, from its front to its back
