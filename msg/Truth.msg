# What the simulator put into a frame. Only displays read it.
builtin_interfaces/Time stamp   # the frame's
string lead                     # the lead that got the frame; empty if there was none
string[] names
RadarPose[] vehicles
geometry_msgs/Point[] targets   # m, in the world frame
uint32 slot_collisions          # since the start
string[] receivers              # every vehicle that got the frame
float64 time                    # s since the scenario's start
geometry_msgs/Vector3[] target_velocities   # m/s, along the world's axes
float32[] target_snr_db         # on the lead's own path, with the whole frame integrated
geometry_msgs/Point[] bodies    # m, in the world frame: four corners of each

uint32[] target_ids             # a target that is set down again has a new one
string[] target_names           # empty where it has none
string[] target_kinds           # pedestrian, cyclist, car or truck; empty for a point
bool[] target_visible           # some receiver has it unshadowed, at 16 dB, in its watch region
bool[] target_in_lane           # its middle is in a member's lane

# m, in the world frame: x and y in turn
float64[] target_corners        # four of each target; those of a point are alike
float64[] parked_corners        # four of each body that stands by the road
float64[] member_corners        # four of each member's body
float64[] barrier_ends          # two of each straight piece of a rail or wall nearby
float64[] gantry_ends           # two of each gantry nearby
