# Lumpy ground with trunks and crowns, and no wall. About 40 s.
format: 1
rig: ../config/puck.yaml
rig_error: {rotation_deg: 1.5, translation: 0.03, time_offset: 0.006}
building:
- ground:
  - {from: [-22, -22], to: [32, 32], roughness: 0.05}
- trees:
  - {at: [2.5, -2.2, 0], radius: 0.2}
  - {at: [-2.4, 1.8, 0], radius: 0.12}
  - {at: [4.4, 3.1, 0], radius: 0.3}
  copies: [[0, 0, 0], [-9, -7, 0], [8.7, 0.6, 0], [0.4, 11, 0], [-10, 5, 0], [12, 12, 0], [5, -9, 0]]
walk:
  path: [[0, 0, 0], [8, 0, 0], [8, 6, 0], [0, 6, 0], [0, 0, 0]]
