# A Velodyne VLP-16 and a separate IMU. Without an IMU, delete its line.
format: 1
imu: {topic: /imu/data}
lidars:
  - name: velodyne
    topic: /velodyne_points  # or /velodyne_packets, which always has point times
    # Change these: the lidar's centre in the IMU's axes, to a few centimetres. Its x axis points
    # away from the cable. Calibration finds any orientation and any clock offset.
    translation: [0, 0, 0.1]
    rpy_deg: [0, 0, 0]
    range_noise: 0.015
