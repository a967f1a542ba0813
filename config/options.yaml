# Every option at its default. Copy what you want to change into a file of your own, and
# pass it with --config. Each key is also a flag of its stage: voxel_m is --voxel-m.
format: 1

import:
  # A rig, a URDF file or Kalibr's YAML; by default the recording tells the rig
  rig: ""
  # Map only what comes after so many seconds of the recording
  begin_s: 0
  # Map only what comes before; 0 keeps all
  end_s: 0
  # Leave out these sensors, by name or topic, with commas between them
  without: ""

calibrate:
  # Take the rig as it is given
  keep_rig: false
  # For a quick look: use one window, and look for no sensor that moved
  quick: false

odometry:
  # The front end; auto picks from the rig (auto|ekf|spline|cascade|planar)
  method: auto
  # How the spline method uses the IMU (none|predict|switch|always|joint)
  imu_use: joint
  # For a quick look: use fewer scans and points
  quick: false

submaps:
  # For a quick look: use fewer scans
  quick: false

loops:
  # How far to search for a revisit
  max_drift_m: 6
  # How far to turn it in that search
  max_drift_deg: 10

optimize:
  # The grid for fixes and control points, such as EPSG:25832; by default their own, or UTM
  crs: ""

refine:
  # Rounds of matching and adjusting, at most
  max_rounds: 12
  # Leave the calibrated rig as it is
  keep_rig: false
  # For a quick look: find the planes, but keep the pose graph's path
  quick: false

cloud:
  # Keep one point in each cube of this size; 0 keeps all
  voxel_m: 0
  # Leave out nearer returns
  min_range_m: 0
  # Leave out farther returns; 0 keeps all
  max_range_m: 0
  # Leave out returns this near the upright line through the body
  operator_radius_m: 0.4
  # People and moving doors; mark keeps all points and flags these (remove|mark|keep)
  transients: remove
  # The coordinate system of an export, such as EPSG:32633; a map with fixes is converted to it
  crs: ""
  # Keep only what lies in xmin,ymin,zmin,xmax,ymax,zmax
  box: ""
  # Keep only what was scanned after so many seconds of the walk
  begin_s: 0
  # Keep only what was scanned before; 0 keeps all
  end_s: 0
  # Keep only this storey, where 1 is the lowest; 0 keeps all
  storey: 0
  # Give each point a normal that faces the scanner
  normals: false
  # Leave out lone points, and those this many standard deviations off their surface; 0 keeps all
  outlier_sigmas: 0
  # For a quick look: place only some of the scans
  quick: false

report:
  # How many points the page holds, at most
  view_points: 2200000
  # The page's title
  title: ""
  # Write all points into a folder beside the page, for close views and sections
  tiles: false
