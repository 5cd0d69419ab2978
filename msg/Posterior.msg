# A Poisson multi-Bernoulli (PMB) posterior over all targets.
# Trackers publish theirs on /pmb/local, and fusion publishes the whole on /pmb/fused.

std_msgs/Header header      # The time at which it holds, and the world frame, whose z points up
string source               # Name of the tracker, or "fused". Fusion keeps the newest posterior of each name
string model                # The target model, which gives the states their size and meaning: "vehicle" or "paper"
float64 scale               # Size of the tracked world against a real street's; 1 for real traffic

Components bernoullis       # The targets that have been detected
Components poisson          # The Gaussian part of the intensity of undetected targets
float64 undetected_density  # Its uniform part inside the views [1/m^2]

FieldOfView[] views         # What each contributing lidar could see in its newest scan
Solids[] solids             # What they met there. Empty in feedback, and where the setting `obstacles` is off
