# Each key that version 0.2.0 added to those of ../every_key.yaml.
radar: {bandwidth: 250e6, chirp_time: 40e-6, tx_count: 3, rx_count: 4, tx_spacing: 2, loops: 32,
        samples: 128}
watch: {range_max: 60}
road: {width: 9, asphalt_db: -38, verge_db: -20, shadow_db: 12, grain: 2}
hardware:
  {power_dbm: 11, noise_figure_db: 13, antenna_gain_dbi: 10, pattern_exponent: 2, height: 0.5,
   sampling_time: 30e-6}
roadside:
  {post_spacing: 6, post_rcs_dbsm: -4, car_spacing: 40, car_rcs_dbsm: 9, tree_spacing: 25,
   tree_offset: 11, tree_rcs_dbsm: -6}
oscillators:
  {clock_error: 5e-8, clock_drift: 4e-9, carrier_error_ppm: 0.5, carrier_drift_ppm: 0.02,
   jitter: 3e-9, phase_noise: true, random_phase: true, stretch: false}
flaws:
  {settling_db: 10, settling_time: 1e-6, leakage_db: 20, spur_db: 1, spur_frequency: 3e5,
   high_pass: 2e5}
damage: {burst_share: 0.01, burst_samples: 8, burst_db: 30, lost_packets: 0.001}
vehicles:
  - {name: front, position: [0, 0], velocity: [20, 0], rcs_dbsm: 20,
     body: {length: 12, width: 2.5, spread: 0.3}}
  - {name: back, position: [-25, 3.5], velocity: [20, 0]}
targets:
  - {name: car, position: [50, -3.5], velocity: [15, 0], rcs_dbsm: 10, fading: false, height: 0.2,
     body: {length: 4}, moves: [{at: 1, velocity: [15, 1], over: 0.5}]}
obstacles:
  - {position: [40, 6], rcs_dbsm: 8, height: 0.1, body: {width: 2}}
  - {position: [45, -7], snr_db: 20}
foreign_radars:
  - {on: car, slope: 15e12, bandwidth: 5e8, idle_time: 8e-6, carrier_offset: 1e6,
     frame_period: 0.05, duty_cycle: 0.4, power_dbm: 10}
  - {position: [90, 7], velocity: [-20, 0], heading_deg: 180}
