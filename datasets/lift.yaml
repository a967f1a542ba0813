# Three storeys that look alike, and a lift that takes the walker up two and down one.
format: 1
rig: ../config/orthogonal.yaml
rig_error: {rotation_deg: 1.5, translation: 0.03, time_offset: 0.006}
bow_m: 0.002
building:
  - copies: [[0, 0, 0], [0, 0, 3.2], [0, 0, 6.4]]
    blocks:
      - {from: [-3, 3], to: [10, 3], width: 8, z: [-0.2, 0]}
      - {from: [-3, 3], to: [10, 3], width: 8, z: [2.7, 2.9]}
      - {from: [0, 0], to: [9, 0], z: [0, 2.7]}
      - {from: [9, 0], to: [9, 6], z: [0, 2.7]}
      - {from: [9, 6], to: [0, 6], z: [0, 2.7]}
      - {from: [0, 6], to: [0, 3.9], z: [0, 2.7]}
      - {from: [0, 2.1], to: [0, 0], z: [0, 2.7]}
      - {from: [-2, 2], to: [0, 2], width: 0.2, z: [0, 2.7]}  # the lift's three walls
      - {from: [-2, 4], to: [0, 4], width: 0.2, z: [0, 2.7]}
      - {from: [-2, 2], to: [-2, 4], width: 0.2, z: [0, 2.7]}
      - {from: [4, 3], to: [5, 3], width: 0.8, z: [0, 2.7]}
      - {from: [6, 0.4], to: [7.2, 0.4], width: 0.5, z: [0, 2]}
walk:
  path: [[2, 1.5, 0], [7, 1.5, 0], [7, 4.5, 0], [2, 4.5, 0], [1, 3, 0], [-1, 3, 0],
         [-1, 3, 6.4], [2, 3, 6.4], [2, 1.5, 6.4], [7, 1.5, 6.4], [7, 4.5, 6.4], [2, 4.5, 6.4], [1, 3, 6.4], [-1, 3, 6.4],
         [-1, 3, 3.2], [2, 3, 3.2], [2, 1.5, 3.2], [7, 1.5, 3.2], [7, 4.5, 3.2], [2, 4.5, 3.2]]
