# One level laser and two slanted ones, which between them always see walls, floor and ceiling.
format: 1
imu: {topic: /imu, gyro_noise: 0.0002, accel_noise: 0.0016, gyro_bias_walk: 0.00001, accel_bias_walk: 0.0002}
lasers:
  - {name: top, topic: /scan_top, translation: [0, 0, 0.45], rpy_deg: [0, 0, 0], range_noise: 0.01}
  - {name: left, topic: /scan_left, translation: [-0.15, 0.2, 0.2], rpy_deg: [60, -25, 125], range_noise: 0.01}
  - {name: right, topic: /scan_right, translation: [-0.15, -0.2, 0.2], rpy_deg: [-60, 25, -125], range_noise: 0.01}
barometer: {topic: /pressure}
