# An Ouster OS0, OS1 or OS2 with its own IMU, as ouster-ros publishes them by default. A bag with
# /tf_static needs no rig. Nor do raw packets, whose metadata tells the mounting.
format: 1
imu: {topic: /ouster/imu}
lidars:
  - name: ouster
    topic: /ouster/points
    # For points in the frame os_lidar. In os_sensor, the translation's z is -0.007645, and
    # rpy_deg is [0, 0, 0].
    translation: [-0.006253, 0.011775, 0.028535]
    rpy_deg: [0, 0, 180]
    range_noise: 0.02
