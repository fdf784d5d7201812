# One object that moves, has moved, or stands in the platoon's way. Members are not tracks.

uint8 UNKNOWN=0
uint8 PEDESTRIAN=1
uint8 CYCLIST=2    # or a motorcyclist
uint8 CAR=3
uint8 TRUCK=4      # or a bus

uint32 id                            # kept for as long as the object is followed
float64 x                            # m, in the world frame: the object's near end
float64 y                            # m
float64 velocity_x                   # m/s over the ground, along the world's axes
float64 velocity_y                   # m/s
float64[16] covariance               # of x, y, velocity_x and velocity_y, row by row
builtin_interfaces/Time first_seen   # the frame that the track started from
builtin_interfaces/Time last_seen    # the latest one; from there the state is a prediction
float64 centre_x                     # m, in the world frame: the middle of its box
float64 centre_y                     # m
float32 length                       # m, along its heading
float32 width                        # m
float32 heading                      # rad, anticlockwise from the world's +x
float32 existence                    # the probability that it is a real object
bool stationary                      # whether it stands now
uint8 kind                           # one of the constants above
