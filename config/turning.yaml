# A 2D laser that a motor swings about its forward axis, after Zhang.
format: 1
imu: {topic: /imu, gyro_noise: 2.0e-4, accel_noise: 2.0e-3, gyro_bias_walk: 1.0e-5, accel_bias_walk: 2.0e-4}
lasers:
  - name: swung
    topic: /scan
    translation: [0, 0, 0.5]
    range_noise: 0.01
    turning: {topic: /mount, axis: [1, 0, 0]}
