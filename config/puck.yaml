# A 3D lidar above the head, tilted so that it sees the floor and the ceiling.
format: 1
imu: {topic: /imu, gyro_noise: 2.0e-4, accel_noise: 2.0e-3, gyro_bias_walk: 1.0e-5, accel_bias_walk: 2.0e-4}
lidars:
  - {name: lidar, topic: /points, translation: [-0.05, 0, 0.5], rpy_deg: [0, 15, 0], range_noise: 0.015}
