# The fused decision on one frame. An empty list means that nothing was found, unless it is blind.

uint8 USED=0
uint8 NO_POSE=1      # the lead has no fresh state of this member
uint8 NO_VIEW=2      # it sees none of the watch region
uint8 SILENT=3       # its slots hold no echo
uint8 MISALIGNED=4   # its clutter is far from where the geometry predicts it
uint8 NO_LOCK=5      # its clock and carrier offsets could not be found from the roadside
uint8 SHADOWED=6     # too little of its signal gets past the vehicles between
uint8 JAMMED=7       # interference has raised the floor beyond repair

string<=64 platoon
builtin_interfaces/Time stamp   # the frame's
string<=64 frame_id             # the world frame
string<=128 radar_frame_id      # the frame of the lead's radar
RadarPose lead                  # that radar's pose
string<=64[<=64] members        # the transmitters; the first is the lead
uint8[<=64] path_status         # for each of them, one of the constants above
uint32 cells                    # searched cells; false alarms are this times false_alarm_rate
Detection[<=32] detections      # the strongest first
uint32 omitted                  # weaker movers that did not fit in the list
float32 repaired                # share of the samples that bursts or lost packets hit
bool blind                      # no path was used, so the list says nothing about the road
uint64 incarnation  # of the lead; tells platoons with the same names apart
