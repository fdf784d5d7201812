# One radar's returns in one frame, as the trackers get them over V2V.
# It is under 3 kB in any platoon. Returns are columns: nested messages cost rclpy far more.

uint8 SENSING=0
uint8 JAMMED=1
uint8 BLIND=2            # no path could be used
uint8 DOUBTFUL=3         # it senses, but its driver's data failed a check

uint8 STANDING=1         # flag: it has the ground's range rate, so it stands still or crosses
uint8 LIKE_MEMBER=2      # flag: it lies where a member's body may be, and has that member's speed
uint8 MEMBER=4           # flag: and no other object can be meant
uint8 MOVED=8            # flag: this receiver has seen the object move

string<=64 platoon
string<=64 name          # the receiver
int64 stamp_ns           # the frame's
string<=64 frame_id      # the world frame
RadarPose pose           # of the receiver's radar
float32[3] pose_errors   # standard deviations of its odometry: m, rad and m/s
float32[3] view          # what it searched: nearest and farthest range in m, half-angle in rad
uint8 status             # SENSING, JAMMED, BLIND or DOUBTFUL
uint32 omitted           # weaker movers that did not fit

# One entry for each of the first returns: at most 32 movers and 24 standing ones.
uint8[<=56] flags
uint32[<=56] label         # the sender's id for the object, or 0; of two ids, trackers keep the lower
float32[<=56] range        # m
int16[<=56] azimuth        # 0.0001 rad from the boresight, anticlockwise
int16[<=56] ground_speed   # 0.01 m/s along the line of sight
int8[<=56] snr_db          # -128 if unknown
uint8[<=168] errors        # three for each: of range, azimuth and range rate; 0.0001 * 2^(n / 12) in SI units
int8[<=56] cross_speed     # 0.05 m/s to the left of the road, where its path shows it to cross; else 0

# One entry for each other reading of a mover.
uint8[<=64] alias_of       # the index of its return
int16[<=64] alias_azimuth
int16[<=64] alias_speed
uint8[<=64] alias_chance   # in 255ths

uint64 incarnation         # the sender's; it tells a neighbour with the same names apart
uint8 radar                # the index of this radar on its vehicle
float32[3] resolution      # of a cell: m, the azimuth's sine, and m/s
float32 fold               # m/s by which a range rate may be wrong with no alias to say so, or 0
uint32 cells               # searched cells; 0 if the radar applied a threshold of its own

# Further returns, with the units above: more_movers movers, and then standing ones.
uint8 more_movers
uint16[<=56] more_range    # 1/32 m
int16[<=56] more_azimuth
int16[<=56] more_ground_speed
int8[<=56] more_snr_db
uint8[<=168] more_errors
uint8[<=32] more_alias_of  # an index among the further returns
int16[<=32] more_alias_azimuth
int16[<=32] more_alias_speed
uint8[<=32] more_alias_chance

# One entry for each of the first returns, and then for each further one.
int8[<=112] rcs_dbsm       # -128 if unknown
uint8[<=112] evidence      # 0.25: -ln of the chance that noise is as strong in a cell

# The road, as an arc from the radar, and the rails and walls along it.
float32[3] course          # its heading in the world in rad; its curvature and that one's error in 1/m
int16[<=18] mirrors        # 0.02 m, three for each: to the left of the arc; from and to along it

# The nearest members that are ahead of the radar.
float32 member_length      # m, the sender's tracker.member_length
uint16[<=6] member_tags    # the low bits of the CRC-32 of each name
int16[<=30] member_poses   # 0.01, five for each: m from the radar and m/s in the world's axes; heading
