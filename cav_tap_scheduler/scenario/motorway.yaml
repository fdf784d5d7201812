# Three trucks, 12 m apart at 80 km/h, in five lanes of traffic. Two of the lanes come the other
# way, beyond the central rail, and gantries span the road.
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
road: {width: 21, shift: 4.25, mirror: 0.7}
roadside: {lobe_deg: 50, bistatic_db: 10, gantry_spacing: 130, gantry_width: 30}
barriers: [{offset: -6.5}, {offset: 6.2}, {offset: 15}]
vehicles:
  - {name: truck_1, kind: truck, position: [0, 0], velocity: [22, 0]}
  - {name: truck_2, kind: truck, position: [-28, 0], velocity: [22, 0]}
  - {name: truck_3, kind: truck, position: [-56, 0], velocity: [22, 0]}
targets:
  - name: car_ahead
    kind: car
    position: [42, 0]
    velocity: [23, 0]
    moves: [{at: 1.8, velocity: [19, 0], over: 0.8}, {at: 3.2, velocity: [23, 0], over: 2.5}]
  - {name: far_truck, kind: truck, position: [78, 0.2], velocity: [22.5, 0]}
  - {name: slow_truck, kind: truck, position: [24, -3.5], velocity: [20, 0]}
  - {name: slow_car, kind: car, position: [62, -3.4], velocity: [20.5, 0]}
  - {name: car_alongside, kind: car, position: [-16, -3.6], velocity: [21, 0]}
  - {name: fast_car_1, kind: car, position: [52, 3.5], velocity: [29, 0]}
  - {name: fast_car_2, kind: car, position: [14, 3.4], velocity: [28, 0]}
  - {name: fast_car_3, kind: car, position: [2, 3.6], velocity: [28, 0]}
  - {name: fast_car_4, kind: car, position: [-40, 3.5], velocity: [29, 0]}
  - {name: oncoming_1, kind: car, position: [70, 8.8], velocity: [-28, 0]}
  - {name: oncoming_2, kind: truck, position: [105, 12.3], velocity: [-22, 0]}
  - {name: oncoming_3, kind: car, position: [140, 8.7], velocity: [-27, 0]}
  - {name: oncoming_4, kind: car, position: [185, 12.3], velocity: [-24, 0]}
  - {name: oncoming_5, kind: car, position: [270, 8.8], velocity: [-28, 0]}
  - {name: oncoming_6, kind: truck, position: [290, 12.3], velocity: [-22, 0]}
