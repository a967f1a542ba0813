# One level RPLIDAR or LD06, for a floor plan. Their drivers list the beams against the spin, and
# their noise grows with the range. Calibration finds both.
format: 1
# imu: {topic: /imu/data}  # on a walker, an IMU takes out the sway
# odometer: {topic: /odom}  # on a robot
lasers:
  - name: laser
    topic: /scan
    # Change these if there is an IMU or an odometer. Many drivers' x axis points backwards, which
    # is rpy_deg [0, 0, 180].
    translation: [0, 0, 0]
    rpy_deg: [0, 0, 0]
    range_noise: 0.01
