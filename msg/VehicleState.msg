# What a vehicle tells the others, at 10 Hz. docs/safety.md explains votes and configurations.
# Fields that end in _ns are nanoseconds on the shared clock: nested messages cost rclpy far more.
string<=64 platoon
string<=64 name                 # its namespace, without the leading slash
uint64 incarnation              # drawn at random whenever it starts
int64 stamp_ns                  # when this was sent
int64 started_ns                # of two vehicles with one name, the earlier keeps it
uint32 radar                    # digest of the waveform and arrays; equal means compatible

bool has_pose                   # false while its odometry is missing or stale
int64 pose_stamp_ns
string<=64 frame_id             # the world frame
RadarPose pose

bool may_lead
string<=64 vote_for             # empty means no vote
uint64 vote_for_incarnation
int64 vote_from_ns
int64 vote_until_ns             # exclusive

uint8 member_count              # the first so many of roll_names are its own list of members
string<=64[<=128] roll_names
uint32[<=128] roll_counters     # zero; version 0.1.0 kept a standing for each name here
int64[<=128] roll_since_ns      # zero

uint8 PRESENT=0
uint8 LEAVING=1                 # it is stopping
uint8 GONE=2                    # it is in another platoon now, or not in its own list
uint8 stance
bool list_is_pending            # its list was set, and the platoon has not yet taken it
bool on_air                     # it holds a lease that is in force
float64 clock_error             # s, its parameter

# Every uint16 array below holds indices into roll_names followed by more_names.
string<=64[<=640] more_names
uint32 lineage                  # the same in all configurations that descend from one founding
uint64 generation               # how often an operator has gone on without a majority
uint64 number                   # of its configuration, under which the vote is cast; 0 for none yet
uint16[<=64] members            # in the order in which they lead; with number 0, those to found with
uint16[<=128] voters
int64 since_ns                  # no earlier configuration has a lease from this time on
int64 votes_end_ns              # it has no vote under this configuration from this time on

uint64 promised_round           # the latest ballot for the next configuration; 0 for none
string<=64 promised_proposer
uint64 accepted_round           # the ballot in which it accepted next_members and next_voters
string<=64 accepted_proposer
uint16[<=64] next_members
uint16[<=128] next_voters

uint16[<=128] early             # members whose states arrive here before they were sent

# Where in the period its own platoon's frames lie, and those of the neighbours that it knows.
string<=64[<=32] window_platoons
int64[<=32] window_stamps_ns    # when that platoon's lead last chose it
float64[<=32] window_periods    # s
float64[<=32] window_offsets    # s
float64[<=32] window_lengths    # s: a frame, and a guard for the clocks
bool[<=32] windows_fixed        # by the parameter frame_offset

uint16[<=128] migrated          # with number 0, the names in a state file of version 1
uint32[<=128] migrated_counters # and their standings there

uint64 platoon_id               # drawn by the voters after the founding; 0 until then
uint64 next_platoon_id          # that of the accepted successor
uint32 branch                   # drawn when an operator goes on without a majority; else 0
uint64 revision                 # how often the members have changed
uint16[<=128] heard             # the vehicles of its platoon that it hears
bool restored                   # its state file is a copy, which no member has confirmed yet
bool stock_radar                # it shares states and sightings, and needs no slot
float64 solo_carrier_offset     # Hz, of its solo pass
uint64[<=32] window_groups      # tells windows with one platoon name apart
float64[<=32] window_carrier_offsets  # Hz
