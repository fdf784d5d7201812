# What the platoon's receivers see together. Read `status` before taking no tracks for a free road.

uint8 SENSING=0
uint8 DEGRADED=1   # a receiver is jammed, blind, doubtful or no longer heard, or it cut its list
uint8 BLIND=2      # no receiver senses; any tracks are predictions

std_msgs/Header header   # the world frame, and the time that the states hold for
Track[] tracks           # by rising id
uint8 status             # one of the constants above
string status_text       # the cause in words; empty while SENSING
string[] receivers       # the vehicles whose radars sense, and are heard
uint32 omitted           # movers that did not fit in those receivers' latest decisions
