# Three trucks, 8 m apart, brake to a stop in a queue and move off. A car stands in their lane.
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
road: {width: 12.5, mirror: 0.7}
roadside: {lobe_deg: 50, bistatic_db: 10}
barriers: [{offset: -6.5}, {offset: 6.2}]
vehicles:
  - &truck
    name: truck_1
    kind: truck
    position: [0, 0]
    velocity: [6, 0]
    moves:
      - {at: 0.6, velocity: [0, 0], over: 1.2}
      - {at: 2.6, velocity: [3, 0], over: 2}
      - {at: 7, velocity: [0, 0], over: 2}
  - {<<: *truck, name: truck_2, position: [-24, 0]}
  - {<<: *truck, name: truck_3, position: [-48, 0]}
targets:
  - {name: standing_car, kind: car, position: [38, 0.1]}
  - {name: left_1, kind: car, position: [36, 3.5], velocity: [4, 0]}
  - {name: left_2, kind: truck, position: [10, 3.5], velocity: [4, 0]}
  - {name: left_3, kind: car, position: [1, 3.4], velocity: [4, 0]}
  - {name: left_4, kind: car, position: [-16, 3.6], velocity: [4.5, 0], moves: [{at: 5, velocity: [4, 0], over: 1}]}
  - {name: left_5, kind: car, position: [-38, 3.5], velocity: [7, 0], moves: [{at: 2, velocity: [4, 0], over: 1.5}]}
  - &queueing
    name: right_1
    kind: car
    position: [24, -3.5]
    velocity: [5, 0]
    moves: [{at: 0.8, velocity: [0, 0], over: 1.2}, {at: 3, velocity: [2.5, 0], over: 2}]
  - {<<: *queueing, name: right_2, position: [15, -3.4]}
  - {<<: *queueing, name: right_3, kind: truck, position: [-10, -3.6]}
  - {<<: *queueing, name: right_4, position: [-33, -3.5]}
  - {name: right_ahead, kind: truck, position: [44, -3.5], velocity: [3, 0]}
