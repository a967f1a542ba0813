# A level laser, one that scans fore and aft, and one that scans across the path.
format: 1
imu: {topic: /imu, gyro_noise: 0.0002, accel_noise: 0.0016, gyro_bias_walk: 0.00001, accel_bias_walk: 0.0002}
lasers:
  - {name: top, topic: /scan_top, translation: [0, 0, 0.45], rpy_deg: [0, 0, 0], range_noise: 0.01}
  - {name: along, topic: /scan_along, translation: [-0.25, 0, -0.1], rpy_deg: [90, 0, 180], range_noise: 0.01}
  - {name: across, topic: /scan_across, translation: [-0.2, 0, 0.3], rpy_deg: [0, -90, 0], range_noise: 0.01}
barometer: {topic: /pressure}
