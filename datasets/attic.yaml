# What is not a tidy box: bowed walls, a sloped ceiling, a ramp, a leaning board, a thin partition,
# a swinging door, a person, a pipe, table legs, and lasers whose ranges are off.
format: 1
rig: ../config/slanted.yaml
rig_error: {rotation_deg: 1.5, translation: 0.03, time_offset: 0.006, range_offset: 0.015, angle_scale: 0.001}
bow_m: 0.006
building:
  - blocks:
      - {from: [-1, 4], to: [15, 4], width: 10, z: [-0.2, 0]}
      - {from: [0, 0], to: [14, 0], z: [0, 5]}
      - {from: [14, 0], to: [14, 8], z: [0, 5]}
      - {from: [14, 8], to: [0, 8], z: [0, 5]}
      - {from: [0, 8], to: [0, 0], z: [0, 5]}
      - {from: [3, 4], to: [11, 4], width: 0.04, z: [0, 2.4]}       # partition
      - {from: [9, 0.3], to: [10, 0.3], width: 0.5, z: [0, 1.8]}    # cupboard
      - {from: [7, 7], to: [8.2, 7], width: 0.7, z: [0.72, 0.75]}   # table
    columns:
      - {at: [4, 0.8], radius: 0.02, z: [0, 3]}                     # pipe
      - {at: [7.05, 6.7], radius: 0.02, z: [0, 0.72]}               # table legs
      - {at: [8.15, 6.7], radius: 0.02, z: [0, 0.72]}
    panels:
      - [[-1, -1, 2.6], [15, -1, 2.6], [15, 9, 4.6], [-1, 9, 4.6]]  # ceiling
      - [[5.5, 0.4, 0], [7.5, 0.4, 0], [7.5, 0.1, 2.2], [5.5, 0.1, 2.2]]  # board
      - [[2.5, 6.6, 0], [5.5, 6.6, 0.5], [5.5, 7.9, 0.5], [2.5, 7.9, 0]]  # ramp
people:
  - {from: [3, 3.1, 0], to: [11, 3.1, 0], period_s: 17}
doors:
  - {hinge: [13.9, 4, 0], swing_deg: [110, 180], period_s: 13}
walk:
  path: [[1.5, 2, 0], [12, 2, 0], [12, 5.4, 0], [1.5, 5.4, 0], [1.5, 2, 0], [12, 2, 0]]
