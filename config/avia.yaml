# A Livox Avia with its own IMU. It sees only 70 degrees ahead and nothing within a metre, so point
# it along the way, and sweep it about in narrow places.
format: 1
imu: {topic: /livox/imu}  # reports in g, which import converts
lidars:
  - name: livox
    topic: /livox/lidar
    translation: [0.04165, 0.02326, -0.0284]  # from the manual
    range_noise: 0.02
