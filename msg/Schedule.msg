# A lease on the slots of a pass, or one radar's solo pass. Times are on the shared clock.
# slots is a permutation of the whole pass. Its entries past those of the members are idle slots,
# kept for members that are away. In a solo pass they repeat the antennas of the only member.
string<=64 platoon
uint32 sequence                       # the same in every repeat and extension
builtin_interfaces/Time stamp         # when this was sent
builtin_interfaces/Time valid_from
builtin_interfaces/Time valid_until   # exclusive
string<=64[<=64] members              # the first leads, and receives the echoes
uint64[<=64] incarnations             # of each member; a restarted one has no part in this lease
int16[<=512] slots                    # entry k * tx_count + n: the slot of antenna n of member k
float32 gain_db                       # dB of planned SINR over the sequential order; NaN if unknown
float64 frame_period                  # s; 0 means 0.1
float64 frame_offset                  # s; frames start where the time, modulo the period, equals this
float64 carrier_offset                # Hz to add to the carrier, from 0 to 450e6
bool solo                             # members[0] alone transmits, from antenna l % tx_count in slot l
uint64 platoon_id                     # drawn at the founding; tells platoons of one name apart. 0 if solo
