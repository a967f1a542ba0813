# A blank corridor, longer than the lasers reach: in its middle nothing tells how far one has come.
format: 1
rig: ../config/orthogonal.yaml
rig_error: {rotation_deg: 1.5, translation: 0.03, time_offset: 0.006}
bow_m: 0.001
building:
  - blocks:
      - {from: [0, 0], to: [80, 0], width: 3, z: [-0.2, 0]}
      - {from: [0, 0], to: [80, 0], width: 3, z: [2.7, 2.9]}
      - {from: [0, -1.2], to: [80, -1.2], z: [0, 2.7]}
      - {from: [0, 1.2], to: [80, 1.2], z: [0, 2.7]}
      - {from: [0, -1.2], to: [0, 1.2], z: [0, 2.7]}
      - {from: [80, -1.2], to: [80, 1.2], z: [0, 2.7]}
walk:
  speed: 1.3
  path: [[2, 0, 0], [78, 0, 0]]
