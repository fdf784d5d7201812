# Which of this radar's antennas transmits in each slot of a pass.
# A mask with the same valid_from renews an earlier one. One with an empty antenna cancels all earlier ones.
# While no shared mask is in force, the radar runs the solo pass of the latest mask that it got.

uint8 SCHEDULED=0
uint8 INACTIVE=1         # the node is not active, or is shutting down
uint8 STARTING=2         # it waits for a clock, its peers' first poses, or its old votes to end
uint8 NO_ODOMETRY=3
uint8 NO_MAJORITY=4      # it hears too few of the members
uint8 NO_LEASE=5         # no schedule from the lead is in force
uint8 NO_SLOT=6          # the lead has left it out
uint8 NOT_A_MEMBER=7
uint8 DUPLICATE_NAME=8
uint8 BAD_GEOMETRY=9     # the members' odometry is not in one world frame
uint8 BAD_CLOCK=10       # its clock disagrees with the members' by more than clock_error
uint8 NAME_IN_USE=11     # not sent: groups with one platoon name are neighbours
uint8 STOCK_RADAR=12     # its radar gives point clouds only, and needs no slot

builtin_interfaces/Time valid_from    # on this vehicle's clock
builtin_interfaces/Time valid_until   # exclusive
int16[<=512] antenna                  # for each slot the antenna, or -1; empty without a lease
uint8 reason                          # SCHEDULED, or why it has no shared slots
string<=64 reason_text                # the same in words
Schedule schedule                     # to be copied into each RadarFrame taken under this mask

# The solo pass does not expire, so it outlasts the node. It has the shared pass's length and loops.
int16[<=512] solo_antenna             # for each slot one of this radar's antennas; empty means silence
Schedule solo_schedule                # its carrier and frame times; to be copied into each solo RadarFrame
