"""The protocol's times, in seconds. They are the same on every vehicle."""

TICK = 0.05  # schedules are repeated at this interval; a settled follower ticks half as often
BEACON_PERIOD = 0.1
VOTE = 0.75  # a vote reaches this far past the candidate's last message
LEASE = 0.45  # a lease reaches this far past the time it is sent
LEAD_TIMEOUT = 0.4  # a candidate unheard for this long loses its votes
PEER_TIMEOUT = 1.0  # a member unheard for this long loses its slots
POSE_TIMEOUT = 1.0  # odometry older than this is of no use
FIRST_POSE = 3.0  # a vehicle that has just started gets this long to report where it is
LISTEN = 0.5  # a vehicle listens for its platoon this long before it founds one
SEARCH = 1.5  # and this long for members that it has not heard since it started
REUNION = 0.25  # after an outage, the first member gets this long to be heard before others lead
FAREWELL = 0.4  # a vehicle that leaves goes on saying so for this long
LONGEST_FAREWELL = 1.3  # or this long while the others count on it; it must exit within 2 s
HAND_OVER = 0.15  # a driver gets a new order this long before it starts
EARLY = 0.25  # a message stamped further ahead than this comes from a wrong clock
MAX_CLOCK_ERROR = 0.05
FRAME_PERIOD = 0.1  # or the least multiple of this that holds a frame
MAX_FRAME_PERIOD = 1e4
LONGEST_FRAME = LEASE - TICK - BEACON_PERIOD  # the least that is left of a follower's mask
RESOLUTION = 1e-6  # a float holds today's date to a quarter of this
