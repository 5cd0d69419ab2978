# A batch of n weighted gamma x Gaussian states, each with d entries, in the frame of the Posterior.
# An array has n entries, unless its comment says otherwise.

float64[] weight              # A Bernoulli's probability of existence, or a Poisson component's expected number of targets
float64[] mean                # n x d: x, y [m], yaw [rad], vx, vy [m/s], yaw rate [rad/s], then the model's outline
float32[] covariance_factor   # n x d(d+1)/2: the lower triangle of L, row by row, where the covariance is L L^T

float64[] rate_shape          # Shape of the gamma density of the number of contour points in a scan
float64[] rate_inverse_scale  # Inverse scale of that density

int32[] id                    # The identity shared across sensors
int32[] local_id              # The identity that the sensor itself gave, or 0 if it has never detected the target
float64[] confirmed           # Stamp at which `id` was first reported; +Inf until then [s]
float64[] last_seen           # Stamp of the latest detection [s]
float64[] visibility          # Probability that the latest scan could detect the target
float64[] moving              # Log-odds that the target moves now
float64[] road_user           # Log-odds that it is a vehicle or a person, and not a part of the street
float64[] travel              # Recent distance covered along yaw, which tells the front from the back [m]
float64[] ground              # World z of the ground under it [m]
float64[] height              # Its height above that ground; 0 if only planar scanners have seen it [m]

float32[] classes                # n x 7: log-probabilities of the classes of Track, up to a constant
float32[] shape_log_odds         # What its shape adds to `road_user`
float32[] motion_llr             # What its motion adds to it: a log-likelihood ratio against standing for ever
float32[] shape_weight           # How much has been seen of it lately [points x s]
float32[] outline_sums           # n x 33, of its Gaussian-process outline: a yaw [rad], 16 weights [s] and 16 weighted depths
float32[] acceleration           # n x 2: along x and y [m/s^2]
float32[] acceleration_variance  # Along either axis; 0 if it has not been estimated [m^2/s^4]
