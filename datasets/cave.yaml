# A winding passage of rock that climbs and falls. Nothing in it is flat. About 35 s.
format: 1
rig: ../config/slanted.yaml
rig_error: {rotation_deg: 1.5, translation: 0.03, time_offset: 0.006}
building:
- tunnels:
  - floor: [[-8, 0, 0], [0, 0, 0], [6, 1, 0.5], [11, 4, 1.4], [14, 9, 2], [14, 15, 1.6], [12, 24, 1]]
    radius: 1.9
    roughness: 0.12
walk:
  path: [[0, 0, 0], [6, 1, 0.5], [11, 4, 1.4], [14, 9, 2], [14, 15, 1.6]]
