# A RealSense D435i. Each unit has its own intrinsics, and these are only typical: copy yours from
# 'packmap inspect'. A bag with CameraInfo and /tf_static needs no rig.
format: 1
# Without the driver's unite_imu_method: {topic: /camera/gyro/sample, accel_topic: /camera/accel/sample}
imu: {topic: /camera/imu}
# Its IMU reports in the cameras' own axes: x right, y down and z ahead.
cameras:
  - name: colour
    topic: /camera/color/image_raw
    translation: [-0.02, 0.005, 0.012]
    resolution: [640, 480]
    intrinsics: [615, 615, 319.5, 239.5]
    # For depth that is aligned with the colour, put its topic here as depth_topic, and delete the
    # camera below.
  - name: depth
    # Depth has a wider lens of its own. A camera whose topic is its depth_topic gives depth alone.
    topic: /camera/depth/image_rect_raw
    depth_topic: /camera/depth/image_rect_raw
    translation: [-0.005, 0.005, 0.012]
    resolution: [640, 480]
    intrinsics: [385, 385, 319.5, 239.5]
