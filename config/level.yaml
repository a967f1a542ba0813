# One level laser, for the planar method. The barometer tells the storeys.
format: 1
imu: {topic: /imu, gyro_noise: 0.0002, accel_noise: 0.0016, gyro_bias_walk: 0.00001, accel_bias_walk: 0.0002}
lasers:
  - {name: level, topic: /scan, translation: [0, 0, 0.45], range_noise: 0.01}
barometer: {topic: /pressure}
