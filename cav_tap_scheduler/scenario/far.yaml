# Three single-chip radars in three lanes at 90 km/h, each with the 192 loops that it would have
# alone. Fading walkers come into a watch region of 150 m.
radar: {bandwidth: 250e6, chirp_time: 40e-6, tx_count: 3, rx_count: 4, tx_spacing: 2, loops: 192}
hardware: {sampling_time: 25.6e-6}
errors: {position: 0.1, heading_deg: 0.3, speed: 0.05, antenna_gain_db: 0.3, antenna_phase_deg: 3}
oscillators:
  {clock_error: 100e-9, clock_drift: 5e-9, jitter: 5e-9,
   carrier_error_ppm: 1, carrier_drift_ppm: 0.01, phase_noise: true}
watch: {range_max: 150}
road: {width: 17.5}
roadside:
  {post_spacing: 4, post_offset: 9.5, post_rcs_dbsm: -3,
   car_spacing: 45, car_offset: 11.5, car_rcs_dbsm: 11}
vehicles:
  - {name: vehicle_1, position: [0, 0], velocity: [25, 0]}
  - {name: vehicle_2, position: [-15, 3.5], velocity: [25, 0]}
  - {name: vehicle_3, position: [-30, -3.5], velocity: [25, 0]}
traffic: once
duration: 5
targets:
  - {name: walker_1, position: [160, -7.5], velocity: [-1.5, 0], rcs_dbsm: -8}
  - {name: walker_2, position: [171, 7], velocity: [-1.3, 0], rcs_dbsm: -8}
  - {name: walker_3, position: [182, -6.5], velocity: [1.4, 0], rcs_dbsm: -8}
  - {name: walker_4, position: [193, 8], velocity: [-1.6, 0], rcs_dbsm: -8}
