# Three cars in one lane at 54 km/h between guard rails, with two cars, a truck, a cyclist and a walker.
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
road: {width: 15.5, shift: 1, mirror: 0.7}
roadside: {lobe_deg: 50, bistatic_db: 10}
barriers: [{offset: -7}, {offset: 9}]
vehicles:
  - {name: vehicle_1, kind: car, position: [0, 0], velocity: [15, 0]}
  - {name: vehicle_2, kind: car, position: [-15, 0], velocity: [15, 0]}
  - {name: vehicle_3, kind: car, position: [-30, 0], velocity: [15, 0]}
targets:
  - {name: car_ahead, kind: car, position: [35, 0], velocity: [14, 0]}
  - {name: oncoming_car, kind: car, position: [105, 7], velocity: [-14, 0]}
  - {name: truck, kind: truck, position: [16, 3.5], velocity: [18, 0]}
  - {name: cyclist, kind: cyclist, position: [48, -3.2], velocity: [5, 0]}
  - {name: walker, kind: pedestrian, position: [68, -5.5], velocity: [-1.4, 0]}
