# A Livox Mid-360 with its own IMU, as livox_ros_driver2 publishes them. CustomMsg and PointCloud2
# both have point times. With two lidars, set the driver's multi_topic, so that each has its topics.
format: 1
imu: {topic: /livox/imu}  # reports in g, which import converts
lidars:
  - name: livox
    topic: /livox/lidar
    # From the manual. It holds however the unit is tilted on the pack, as long as the driver's
    # own extrinsic_parameter is all zeros.
    translation: [-0.011, -0.02329, 0.04412]
    range_noise: 0.02
