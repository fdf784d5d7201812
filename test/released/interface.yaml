# What versions 0.1.0 and 0.2.0 made public. Nothing here may change; later releases only add to it.
command lines:
  - demo road --vehicles 2 --order random --trajectories d.csv --duration 1 --report r.gif --json
    --clock simulated --record run --receivers all
  - plan road --vehicles 2 --order paper --budget 1 --plot p.png --json
  - plan --plot
  - roc road --out r.png --csv r.csv --trials 100 --snr 3 --json
  - detect c.bin --radar r.cfg --speed 1 --false-alarm-rate 1e-6 --tx-spacing 2 --lanes 4 --iq Q
    --frames 2 --tracks --plot d.png --json
  - replay a b --csv t.csv --json --params v.yaml --set watch.range_max=80 --false-alarm-rate 1e-6
  - export-ti road --vehicle back --radar r.cfg --out o.cfg --json
  - gazebo road --vehicles 2 --order interleaved --root r --write w --real-time-factor 0.5
    --duration 1 --report r.png --receivers lead --json
  - go-on a --without b c
  - vehicle --ros-args -r __ns:=/a
json:
  demo:
    [vehicles, order, duration, frames, frames_dropped, frames_with_target,
     frames_with_target_detected, false_alarms, slot_collisions, schedules, gain_db, strong_movers,
     strong_movers_found, strong_movers_right_speed, duplicates, real_time_factor]
  plan: [vehicles, order, slots, sinr_db, sequential_db, interleaved_db, random_median_db]
  roc: [files, trials, points]
  roc point:
    [scenario, vehicles, order, sinr_db, pfa_theory, pfa_measured, pfa_low, pfa_high, pd_theory,
     pd_measured, pd_low, pd_high]
  detect: [frames, range_rates, detections, tracks, own_speeds, assumed]
  detect row: [frame, range, azimuth, range_rate, ground_speed, snr_db]
  export-ti: [vehicle, antenna, lines]
  replay: [frames, frame_id, warnings]
  replay frame: [time, status, status_text, receivers, omitted, tracks]
  replay track: [id, x, y, velocity_x, velocity_y, first_seen, last_seen, covariance]
  plan long_frame: [cnr_db, first_blind_speed, plan, sequential, interleaved, random_median]
  plan long_frame order: [blind_speed_db, alias_db, own_blind_speed_db, own_alias_db]
  detect assumed: [layout, board, own_speed, searched]
  detect track: [frame, id, x, y, velocity_x, velocity_y]
replay columns:
  [time, id, x, y, velocity_x, velocity_y, first_seen, last_seen, cov_x_x, cov_x_y, cov_x_vx,
   cov_x_vy, cov_y_y, cov_y_vx, cov_y_vy, cov_vx_vx, cov_vx_vy, cov_vy_vy, status]
launch arguments:
  platoon.launch.py: [scenario, vehicles, trajectories, order, receivers, clock]
  vehicle.launch.py: [name, members, params_file, odom, use_sim_time, enclave]
  gazebo.launch.py: [scenario, vehicles, order, gui, receivers]
subscribed:
  /vehicle_1/odom: [nav_msgs/msg/Odometry, BEST_EFFORT]
  /vehicle_1/cue: [cav_tap_scheduler/msg/Cue, BEST_EFFORT]
  /vehicle_1/radar/frame: [cav_tap_scheduler/msg/RadarFrame, RELIABLE]
  /v2v/state: [cav_tap_scheduler/msg/VehicleState, BEST_EFFORT]
  /v2v/schedule: [cav_tap_scheduler/msg/Schedule, BEST_EFFORT]
  /v2v/detections: [cav_tap_scheduler/msg/Detections, BEST_EFFORT]
  /v2v/sightings: [cav_tap_scheduler/msg/Sightings, BEST_EFFORT]
published:
  /vehicle_1/chirp_mask: [cav_tap_scheduler/msg/ChirpMask, RELIABLE]
  /vehicle_1/detections: [cav_tap_scheduler/msg/Detections, RELIABLE]
  /vehicle_1/detections/points: [sensor_msgs/msg/PointCloud2, RELIABLE]
  /v2v/state: [cav_tap_scheduler/msg/VehicleState, BEST_EFFORT]
  /v2v/schedule: [cav_tap_scheduler/msg/Schedule, BEST_EFFORT]
  /v2v/detections: [cav_tap_scheduler/msg/Detections, BEST_EFFORT]
  /platoon/markers: [visualization_msgs/msg/MarkerArray, RELIABLE]
  /diagnostics: [diagnostic_msgs/msg/DiagnosticArray, RELIABLE]
  /v2v/sightings: [cav_tap_scheduler/msg/Sightings, BEST_EFFORT]
  /vehicle_1/tracks: [cav_tap_scheduler/msg/Tracks, RELIABLE]
  /vehicle_1/radar/frame_context: [cav_tap_scheduler/msg/FrameContext, RELIABLE]
diagnostics:
  [role, lead, lease time left (s), gain over sequential (dB), planning for, planning time (s),
   frame time (s), age of vehicle_2 (s), dropped, platoon, members, voters, waiting for,
   frame period (s), frame offset (s), neighbours, odometry age (s), frame rate (Hz), tracks,
   receivers, tracking time (s)]
diagnostics after a frame: [samples repaired (%), noise rise (dB)]
messages:
  Alias: |
    float32 azimuth
    float32 ground_speed
    float32 chance
  ChirpMask: |
    uint8 SCHEDULED=0
    uint8 INACTIVE=1
    uint8 STARTING=2
    uint8 NO_ODOMETRY=3
    uint8 NO_MAJORITY=4
    uint8 NO_LEASE=5
    uint8 NO_SLOT=6
    uint8 NOT_A_MEMBER=7
    uint8 DUPLICATE_NAME=8
    uint8 BAD_GEOMETRY=9
    uint8 BAD_CLOCK=10
    uint8 NAME_IN_USE=11
    builtin_interfaces/Time valid_from
    builtin_interfaces/Time valid_until
    int16[<=512] antenna
    uint8 reason
    string<=64 reason_text
    Schedule schedule
  Cue: |
    std_msgs/Header header
    geometry_msgs/Point position
    geometry_msgs/Vector3 velocity
  Detection: |
    float64 x
    float64 y
    float32 range
    float32 azimuth
    float32 range_rate
    float32 ground_speed
    float32 snr_db
    float32 statistic
    float32 threshold
    float32[<=64] shares
    float32 range_error
    float32 azimuth_error
    float32 speed_error
    Alias[<=2] aliases
  Detections: |
    uint8 USED=0
    uint8 NO_POSE=1
    uint8 NO_VIEW=2
    uint8 SILENT=3
    uint8 MISALIGNED=4
    uint8 NO_LOCK=5
    uint8 SHADOWED=6
    uint8 JAMMED=7
    string<=64 platoon
    builtin_interfaces/Time stamp
    string<=64 frame_id
    string<=128 radar_frame_id
    RadarPose lead
    string<=64[<=64] members
    uint8[<=64] path_status
    uint32 cells
    Detection[<=32] detections
    uint32 omitted
    float32 repaired
    bool blind
  FrameContext: |
    std_msgs/Header header
    string[] names
    RadarPose[] poses
    string parameters
  RadarFrame: |
    std_msgs/Header header
    Schedule schedule
    uint16 loops
    uint16 rx_count
    uint16 samples
    float32[] iq
  RadarPose: |
    float64 x
    float64 y
    float64 velocity_x
    float64 velocity_y
    float64 heading
    float64 yaw_rate
  Schedule: |
    string<=64 platoon
    uint32 sequence
    builtin_interfaces/Time stamp
    builtin_interfaces/Time valid_from
    builtin_interfaces/Time valid_until
    string<=64[<=64] members
    uint64[<=64] incarnations
    int16[<=512] slots
    float32 gain_db
    float64 frame_period
    float64 frame_offset
  Sightings: |
    uint8 SENSING=0
    uint8 JAMMED=1
    uint8 BLIND=2
    uint8 STANDING=1
    uint8 LIKE_MEMBER=2
    uint8 MEMBER=4
    uint8 MOVED=8
    string<=64 platoon
    string<=64 name
    int64 stamp_ns
    string<=64 frame_id
    RadarPose pose
    float32[3] pose_errors
    float32[3] view
    uint8 status
    uint32 omitted
    uint8[<=56] flags
    uint32[<=56] label
    float32[<=56] range
    int16[<=56] azimuth
    int16[<=56] ground_speed
    int8[<=56] snr_db
    uint8[<=168] errors
    int8[<=56] cross_speed
    uint8[<=64] alias_of
    int16[<=64] alias_azimuth
    int16[<=64] alias_speed
    uint8[<=64] alias_chance
  Track: |
    uint32 id
    float64 x
    float64 y
    float64 velocity_x
    float64 velocity_y
    float64[16] covariance
    builtin_interfaces/Time first_seen
    builtin_interfaces/Time last_seen
  Tracks: |
    uint8 SENSING=0
    uint8 DEGRADED=1
    uint8 BLIND=2
    std_msgs/Header header
    Track[] tracks
    uint8 status
    string status_text
    string[] receivers
    uint32 omitted
  Truth: |
    builtin_interfaces/Time stamp
    string lead
    string[] names
    RadarPose[] vehicles
    geometry_msgs/Point[] targets
    uint32 slot_collisions
    string[] receivers
    float64 time
    geometry_msgs/Vector3[] target_velocities
    float32[] target_snr_db
    geometry_msgs/Point[] bodies
  VehicleState: |
    string<=64 platoon
    string<=64 name
    uint64 incarnation
    int64 stamp_ns
    int64 started_ns
    uint32 radar
    bool has_pose
    int64 pose_stamp_ns
    string<=64 frame_id
    RadarPose pose
    bool may_lead
    string<=64 vote_for
    uint64 vote_for_incarnation
    int64 vote_from_ns
    int64 vote_until_ns
    uint8 member_count
    string<=64[<=128] roll_names
    uint32[<=128] roll_counters
    int64[<=128] roll_since_ns
    uint8 PRESENT=0
    uint8 LEAVING=1
    uint8 GONE=2
    uint8 stance
    bool list_is_pending
    bool on_air
    float64 clock_error
    string<=64[<=640] more_names
    uint32 lineage
    uint64 generation
    uint64 number
    uint16[<=64] members
    uint16[<=128] voters
    int64 since_ns
    int64 votes_end_ns
    uint64 promised_round
    string<=64 promised_proposer
    uint64 accepted_round
    string<=64 accepted_proposer
    uint16[<=64] next_members
    uint16[<=128] next_voters
    uint16[<=128] early
    string<=64[<=32] window_platoons
    int64[<=32] window_stamps_ns
    float64[<=32] window_periods
    float64[<=32] window_offsets
    float64[<=32] window_lengths
    bool[<=32] windows_fixed
    uint16[<=128] migrated
    uint32[<=128] migrated_counters
