# The least that maps in 3D: an IMU and one tilted laser.
format: 1
imu: {topic: /imu, gyro_noise: 0.0002, accel_noise: 0.0016, gyro_bias_walk: 0.00001, accel_bias_walk: 0.0002}
lasers:
  - {name: tilted, topic: /scan, translation: [-0.15, 0, 0.4], rpy_deg: [25, -25, 180], range_noise: 0.01}
