# The layers of src/, lowest first. Each names the folders whose headers it includes.

packmap_layer(common/base)
packmap_layer(common/geometry USES common/base)
packmap_layer(common/results USES common/base common/geometry)

packmap_layer(sensors USES common/base common/geometry common/results)
packmap_layer(sensors/deskew USES common/base common/geometry common/results sensors)

packmap_layer(io/files USES common/base common/geometry)
packmap_layer(io/images USES common/results sensors io/files)
packmap_layer(io/clouds USES common/base common/geometry common/results sensors io/files)
packmap_layer(io/messages USES common/base common/geometry common/results sensors io/files io/clouds)
packmap_layer(io/rig USES common/base sensors io/files io/images io/messages)
packmap_layer(io/tables USES common/base common/geometry common/results sensors io/files io/clouds)
packmap_layer(io/plans USES common/base common/results io/files)
packmap_layer(io/log USES sensors io/files io/images io/messages)
packmap_layer(io/recordings USES common/base io/files io/messages io/log)
packmap_layer(io/intake USES common/base common/geometry sensors io/files io/images io/messages io/rig io/log
              io/recordings)

packmap_layer(features/lines USES common/base common/geometry sensors)
packmap_layer(features/surfels USES common/base common/geometry common/results sensors sensors/deskew)
packmap_layer(features/level USES common/base common/geometry sensors/deskew)
packmap_layer(features/visual USES common/base common/geometry common/results sensors io/images io/log)
packmap_layer(features USES common/base common/results sensors sensors/deskew features/lines features/surfels
              features/level)

packmap_layer(registration USES common/base common/geometry common/results sensors/deskew features/surfels
              features/level)

packmap_layer(optimization/linear USES common/base common/geometry)
packmap_layer(optimization/pose_graph USES common/base common/geometry common/results)
packmap_layer(optimization/batch USES common/base common/geometry common/results sensors sensors/deskew features/lines
              features/surfels features/level features/visual registration optimization/linear optimization/pose_graph)
packmap_layer(optimization/georeferencing USES common/base common/geometry common/results optimization/pose_graph)

packmap_layer(odometry/recovery USES common/base common/results)
packmap_layer(odometry/ekf USES common/base common/geometry common/results sensors sensors/deskew features/lines
              features/surfels features/visual features registration odometry/recovery)
packmap_layer(odometry/spline USES common/base common/results sensors registration optimization/batch
              odometry/recovery)
packmap_layer(odometry/loam USES common/base common/geometry common/results sensors sensors/deskew features/surfels
              features/visual features registration odometry/recovery odometry/ekf)
packmap_layer(odometry/planar USES common/base common/geometry common/results sensors features/lines features/level
              registration)
packmap_layer(odometry/elevators USES common/base common/geometry common/results sensors)
packmap_layer(odometry USES common/geometry common/results sensors features/surfels features optimization/pose_graph
              odometry/ekf odometry/spline odometry/loam odometry/planar)

packmap_layer(loop_closure/place_recognition USES common/geometry common/results)
packmap_layer(loop_closure/verification USES common/base common/geometry common/results features/level registration
              optimization/pose_graph)
packmap_layer(loop_closure/search USES common/base common/geometry common/results optimization/pose_graph
              loop_closure/place_recognition loop_closure/verification)

packmap_layer(calibration/hand_eye USES common/base common/geometry optimization/linear)
packmap_layer(calibration/screening USES common/base common/geometry sensors features/lines features odometry/ekf
              odometry/loam)
packmap_layer(calibration/self USES common/base common/geometry common/results sensors features/surfels features
              optimization/batch odometry/ekf calibration/hand_eye calibration/screening)
packmap_layer(calibration/targets USES common/base common/geometry sensors io/images features/lines
              optimization/linear)
packmap_layer(calibration/excitation USES common/base common/geometry sensors optimization/batch)

packmap_layer(mapping/cloud USES common/base common/geometry common/results sensors/deskew)
packmap_layer(mapping/dynamic_removal USES common/base common/geometry common/results sensors/deskew mapping/cloud)
packmap_layer(mapping/submaps USES common/base common/geometry common/results sensors/deskew features/surfels
              features/level mapping/dynamic_removal)
packmap_layer(mapping/agreement USES common/base common/results sensors sensors/deskew features/lines features/surfels
              loop_closure/verification)
packmap_layer(mapping/colour USES common/base common/geometry common/results sensors io/images)
packmap_layer(mapping/floor_plans USES common/base common/geometry common/results)
packmap_layer(mapping/multi_session USES common/base common/geometry common/results features/surfels registration
              optimization/pose_graph loop_closure/place_recognition loop_closure/verification)

packmap_layer(evaluation/metrics USES common/base common/geometry common/results features/surfels registration)
packmap_layer(evaluation/report USES common/base common/geometry common/results sensors io/files evaluation/metrics)
packmap_layer(evaluation/comparison USES common/base common/geometry io/files evaluation/metrics)

packmap_layer(simulation USES common/base common/geometry common/results sensors io/files io/images io/clouds
              io/recordings)

packmap_layer(pipeline/work USES common/base io/files)
packmap_layer(pipeline/stages USES common/base common/geometry common/results sensors io/files io/clouds
              io/rig io/tables io/plans io/log io/recordings io/intake features/level features/visual
              optimization/pose_graph optimization/batch optimization/georeferencing odometry/planar
              odometry/elevators odometry loop_closure/search calibration/screening calibration/self
              calibration/excitation mapping/cloud mapping/dynamic_removal mapping/submaps mapping/agreement
              mapping/colour mapping/floor_plans mapping/multi_session evaluation/metrics evaluation/report
              pipeline/work)
packmap_layer(pipeline/tools USES common/base common/geometry common/results sensors io/files io/clouds io/messages
              io/rig io/tables io/plans io/log io/intake features/lines features/surfels features/level
              optimization/batch optimization/georeferencing odometry/planar odometry loop_closure/place_recognition
              calibration/hand_eye calibration/targets calibration/excitation mapping/cloud mapping/submaps
              mapping/floor_plans mapping/multi_session evaluation/metrics evaluation/comparison simulation
              pipeline/work pipeline/stages)
packmap_layer(pipeline/cli USES common/base io/files pipeline/stages pipeline/tools)

packmap_layer(meshing USES common/base common/results io/files io/clouds pipeline/work pipeline/stages)
