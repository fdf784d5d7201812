# Three single-chip radars in three lanes at 90 km/h, on a physical road.
# docs/scenarios.md lists every key, and says which values are working ones.
radar: {bandwidth: 250e6, chirp_time: 40e-6, tx_count: 3, rx_count: 4, tx_spacing: 2, loops: 64}
hardware: {sampling_time: 25.6e-6}
errors: {position: 0.1, heading_deg: 0.3, speed: 0.05, antenna_gain_db: 0.3, antenna_phase_deg: 3}
oscillators:
  {clock_error: 100e-9, clock_drift: 5e-9, jitter: 5e-9,
   carrier_error_ppm: 1, carrier_drift_ppm: 0.01, phase_noise: true}
road: {width: 17.5}
roadside:
  {post_spacing: 4, post_offset: 9.5, post_rcs_dbsm: -3,
   car_spacing: 45, car_offset: 11.5, car_rcs_dbsm: 11}
vehicles:
  - {name: vehicle_1, position: [0, 0], velocity: [25, 0]}
  - {name: vehicle_2, position: [-15, 3.5], velocity: [25, 0]}
  - {name: vehicle_3, position: [-30, -3.5], velocity: [25, 0]}
targets:
  - {name: walker, position: [70, -8], velocity: [-1.5, 0], rcs_dbsm: -6, fading: false}
  # 5.4 m/s is the first blind speed of nine slots.
  - {name: cyclist, position: [55, -6], velocity: [5.4, 0], rcs_dbsm: -8, fading: false}
  - {name: car, position: [98, 7], velocity: [-20, 0], rcs_dbsm: 11, fading: false, body: {spread: 0}}
foreign_radars:
  - {on: car}
