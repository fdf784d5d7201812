# The paper's numerical example: its radar, which is the default one, and its vehicles' velocities.
vehicles:
  - {name: vehicle_1, position: [0, 0], velocity: [20, 20], heading_deg: 0}
  - {name: vehicle_2, position: [-15, 3.5], velocity: [-10, -20], heading_deg: 0}
  - {name: vehicle_3, position: [-30, -3.5], velocity: [30, 15], heading_deg: 0}
targets:
  - {position: [40, 10], velocity: [3, 0], snr_db: 0}
