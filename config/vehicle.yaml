# The vehicle node's parameters, at their defaults. Copy this file and set `members`.
# The wildcard makes it apply under any namespace. Only `members` can change while the node runs.
/**:
  ros__parameters:
    # The platoon's namespaces, front to back; the first alive leads
    members: [vehicle_1, vehicle_2, vehicle_3]
    platoon: platoon  # Name that tells this platoon from others in radio range
    clock_error: 0.001  # Most that this clock differs from the shared time (1e-06 to 0.05 s)
    frame_offset: -1.0  # Start of the frames in their period; negative to find a free window (-1 to 1 s)
    radar_driver: auto  # Whether the radar obeys masks, or gives point clouds only (auto, masks, stock)
    state_directory: ""  # Where the state file is kept; empty for under ROS_HOME
    autostart: true  # Configure and activate without a lifecycle manager
    cue_timeout: 1.0  # Age up to which a cue is planned for (0.01 to 60 s)
    radar_frame_id: ""  # Frame of the point cloud; empty for <name>/radar
    v2v_inbox: "/v2v"  # Prefix of the V2V topics that it listens to
    v2v_domain_id: -1  # ROS domain of /v2v/*; -1 for the node's own (-1 to 232)
    world_frame: ""  # Shared name for the odometry's frame; empty for its frame_id
    require_frames: false  # Warn without radar frames as a follower too

    # The same on every vehicle. To take it from a TI .cfg, set ti_cfg and delete the other keys.
    radar:
      ti_cfg: ""  # TI .cfg that gives the defaults of the other radar parameters
      carrier_frequency: 7.7e+10  # Carrier frequency (1e+09 to 3e+11 Hz)
      bandwidth: 1.5e+8  # Sweep covered while sampling (1e+06 to 1e+10 Hz)
      chirp_time: 8.0e-6  # Length of one slot (1e-07 to 0.01 s)
      tx_count: 8  # Transmit antennas (1 to 16)
      rx_count: 8  # Receive antennas (1 to 16)
      tx_spacing: 0.5  # Transmit antenna spacing (0.05 to 32 wavelengths)
      rx_spacing: 0.5  # Receive antenna spacing (0.05 to 32 wavelengths)
      field_of_view_deg: 120.0  # Full field of view (5 to 180 degrees)
      loops: 1  # Passes in a frame (1 to 1024)
      samples: 256  # Complex samples in a chirp (16 to 4096)

    # The clutter that the lead plans for. The detector measures its own.
    clutter:
      cnr_db: 30.0  # Clutter-to-noise ratio of a range cell (-100 to 80 dB)
      patches: 181  # Patches in a range cell (1 to 2048)

    # The region that is searched, and planned for when there is no cue.
    watch:
      range_min: 1.5  # Nearest range searched (0.01 to 2000 m)
      range_max: 100.0  # Farthest range searched (0.1 to 2000 m)
      azimuth_deg: 40.0  # Half-angle searched (1 to 90 degrees)
      speed_max: 30.0  # Fastest radial ground speed searched (0.01 to 200 m/s)
      slow_speed: 1.5  # Speed of the slow targets planned for (0.01 to 50 m/s)

    # How the lead plans.
    scheduler:
      order: optimised  # How slots are assigned (optimised, sequential, interleaved, random, paper)
      min_gain_db: 0.3  # Gain for which the lead changes the order (0 to 100 dB)
      budget: 0.015  # Mean search time in each 100 ms cycle (0.001 to 1 s)

    # Expected errors are standard deviations, and bound what the clutter fit corrects.
    detector:
      false_alarm_rate: 1.0e-7  # False alarms a searched cell (1e-12 to 0.1)
      position_error: 0.1  # Expected position error (0 to 10 m)
      heading_error_deg: 0.3  # Expected heading error (0 to 10 degrees)
      speed_error: 0.05  # Expected velocity error (0 to 10 m/s)
      carrier_error: 300.0  # Expected carrier offset of a peer (0 to 1e+06 Hz)
      calibration_db: -55.0  # Share of the clutter that antenna errors scatter (-55 to 0 dB)
      clutter_spread: 0.0  # Speed spread of the clutter (0 to 10 m/s)

    # How tracks are told from the platoon's own vehicles.
    tracker:
      member_length: 0.0  # Length of a member behind its radar; 0 tells cars from trucks by their echo (0 to 60 m)

    # The radar's pose in the odometry's child frame.
    mount:
      x: 0.0  # Radar's position forward of the child frame (-50 to 50 m)
      y: 0.0  # Radar's position to its left (-50 to 50 m)
      z: 0.0  # Radar's position above it (-50 to 50 m)
      yaw_deg: 0.0  # Radar's boresight, anticlockwise (-360 to 360 degrees)

    # Stock radars, which give point clouds. As a rule they need none of this.
    points:
      topics: radar/points  # The stock radars' topics, with commas between
      mounts: ""  # Each one's x, y and yaw in degrees, as in '3.8 0.7 25, -1 0 180'
      doppler_field: ""  # The cloud's field with the range rate; empty knows the usual
      doppler_scale: 1.0  # Factor from that field to m/s, positive when receding (-1000 to 1000)
      fold: 0.0  # Twice the largest unambiguous range rate; 0 finds it (0 to 400 m/s)
