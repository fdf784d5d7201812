# Three trucks, 12 m apart at 65 km/h, on a bend of 150 m to the left. Positions and velocities are
# along the road and across it.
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
road: {width: 15.5, shift: 1.5, mirror: 0.7, radius: 150}
roadside: {lobe_deg: 50, bistatic_db: 10}
barriers: [{offset: -6.5}, {offset: 9.5}]
vehicles:
  - {name: truck_1, kind: truck, position: [0, 0], velocity: [18, 0]}
  - {name: truck_2, kind: truck, position: [-28, 0], velocity: [18, 0]}
  - {name: truck_3, kind: truck, position: [-56, 0], velocity: [18, 0]}
targets:
  - name: car_ahead
    kind: car
    position: [36, 0]
    velocity: [19, 0]
    moves: [{at: 1.5, velocity: [15, 0], over: 0.8}, {at: 3, velocity: [19, 0], over: 2.5}]
  - {name: far_truck, kind: truck, position: [68, 0], velocity: [19, 0]}
  - {name: slow_truck, kind: truck, position: [22, -3.5], velocity: [16, 0]}
  - {name: slow_car, kind: car, position: [56, -3.5], velocity: [16.5, 0]}
  - {name: fast_car_1, kind: car, position: [15, 3.5], velocity: [23, 0]}
  - {name: fast_car_2, kind: car, position: [-36, 3.5], velocity: [24, 0]}
  - {name: oncoming_car, kind: car, position: [90, 7], velocity: [-18, 0]}
  - {name: oncoming_truck, kind: truck, position: [145, 7], velocity: [-16, 0]}
