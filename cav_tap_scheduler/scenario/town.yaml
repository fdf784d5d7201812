# Three cars at 40 km/h between house fronts and parked cars, with walkers, cyclists and a car.
radar: {bandwidth: 250e6, chirp_time: 40e-6, tx_count: 3, rx_count: 4, tx_spacing: 2, loops: 64}
hardware: {sampling_time: 25.6e-6, elevation_deg: 29}
errors:
  {position: 0.1, heading_deg: 0.3, speed: 0.05, antenna_gain_db: 0.3, antenna_phase_deg: 3,
   mount_yaw_deg: 1.5, vibration: 0.3e-3}
oscillators:
  {clock_error: 100e-9, clock_drift: 5e-9, jitter: 5e-9,
   carrier_error_ppm: 1, carrier_drift_ppm: 0.01, phase_noise: true}
flaws: {clip_db: 40}
traffic: once
duration: 6
road: {width: 19, shift: 1, mirror: 0.7}
roadside: {lobe_deg: 50, bistatic_db: 10, post_spacing: 23, post_offset: 7.8, post_rcs_dbsm: -3}
barriers:
  - {kind: wall, offset: -8.5, reflection: 0.6, rcs_dbsm: -8}
  - {kind: wall, offset: 10.5, reflection: 0.6, rcs_dbsm: -8}
vehicles:
  - {name: vehicle_1, kind: car, position: [0, 0], velocity: [11, 0]}
  - {name: vehicle_2, kind: car, position: [-15, 0], velocity: [11, 0]}
  - {name: vehicle_3, kind: car, position: [-30, 0], velocity: [11, 0]}
obstacles:
  - {kind: car, position: [9, -4.2]}
  - {kind: car, position: [15, -4.3]}
  - {kind: car, position: [27, -4.1]}
  - {kind: car, position: [49, -4.2]}
  - {kind: car, position: [55, -4.3]}
  - {kind: car, position: [78, -4.2]}
  - {kind: car, position: [97, -4.2]}
  - {kind: car, position: [4, 6.9]}
  - {kind: car, position: [31, 7]}
  - {kind: car, position: [37.5, 6.8]}
  - {kind: car, position: [66, 6.9]}
  - {kind: car, position: [88, 7]}
targets:
  - {name: car, kind: car, position: [80, 3.3], velocity: [-10, 0]}
  - {name: cyclist_ahead, kind: cyclist, position: [28, -2.1], velocity: [5, 0]}
  - {name: oncoming_cyclist, kind: cyclist, position: [62, 5.1], velocity: [-4.5, 0]}
  - {name: crossing_walker, kind: pedestrian, position: [68, -3.2], velocity: [0, 1.4]}
  - {name: walker_towards, kind: pedestrian, position: [44, -6.6], velocity: [-1.4, 0]}
  - {name: walker_away, kind: pedestrian, position: [50, 8.9], velocity: [1.3, 0]}
  - {name: walker_left, kind: pedestrian, position: [26, 9], velocity: [-1.5, 0]}
