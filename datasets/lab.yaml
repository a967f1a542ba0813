# One lap of a small hall round a core, with furniture. About a minute.
format: 1
rig: ../config/slanted.yaml
rig_error: {rotation_deg: 1.5, translation: 0.03, time_offset: 0.006, sweep_time: 0.001}
bow_m: 0.002
building:
  - blocks:
      - {from: [-1, 4.5], to: [14, 4.5], width: 11, z: [-0.2, 0]}   # floor
      - {from: [-1, 4.5], to: [14, 4.5], width: 11, z: [2.7, 2.9]}  # ceiling
      - {from: [0, 0], to: [13, 0], z: [0, 2.7]}
      - {from: [13, 0], to: [12, 9], z: [0, 2.7]}
      - {from: [12, 9], to: [0, 9], z: [0, 2.7]}
      - {from: [0, 9], to: [0, 0], z: [0, 2.7]}
      - {from: [3, 4.5], to: [9, 4.5], width: 3, z: [0, 2.7]}       # core
      - {from: [4, 0.2], to: [4.6, 0.2], width: 0.5, z: [0, 2.7]}   # pilasters
      - {from: [7.5, 8.8], to: [8.1, 8.8], width: 0.5, z: [0, 2.7]}
      - {from: [7, 0.4], to: [8.2, 0.4], width: 0.5, z: [0, 2]}     # cupboards
      - {from: [0.4, 5], to: [0.4, 6.4], width: 0.5, z: [0, 1.2]}
      - {from: [11.4, 3], to: [11.8, 4.4], width: 0.7, z: [0.7, 0.75]}  # table
    columns:
      - {at: [3, 8.4], radius: 0.2, z: [0, 2.7]}
walk:
  path: [[1.5, 1.6, 0], [10.4, 1.6, 0], [10.4, 7.4, 0], [1.5, 7.4, 0], [1.5, 1.6, 0], [7, 1.6, 0]]
