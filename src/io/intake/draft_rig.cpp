#include "io/intake/draft_rig.h"

#include <fmt/format.h>

#include <set>

#include "io/intake/rig_topics.h"

namespace packmap {
namespace {

bool shows_depth(const SensorStream& stream) {
  const auto* image = std::get_if<Image>(&stream.first_reading().value);
  return stream.info().topic.find("depth") != std::string::npos ||
         (image != nullptr && (image->encoding == "16UC1" || image->encoding == "32FC1"));
}

/// The images of a topic may be rectified, binned or cropped.
Camera lens_for(const CameraInfo& info, const std::string& topic, const Eigen::Vector2i& size) {
  Camera camera = info.raw;
  if (topic.find("image_rect") != std::string::npos && !info.rectified.empty()) {
    camera.model = CameraModel::kRadtan;
    camera.intrinsics = info.rectified;
    camera.distortion.assign(4, 0);
  }
  const bool is_reduced =
      ((info.window_size / info.binning).floor() == size.array().cast<double>()).all();
  if (size == camera.resolution || !is_reduced) return camera;
  camera.resolution = size;
  for (int axis = 0; axis < 2; ++axis) {
    double& centre = camera.intrinsics[2 + axis];
    camera.intrinsics[axis] /= info.binning[axis];
    centre = (centre - info.window_corner[axis] + 0.5) / info.binning[axis] - 0.5;
  }
  return camera;
}

class Drafter {
 public:
  Drafter(const Intake& intake, const RigSource& source)
      : intake_(intake), source_(source), frames_(intake.frames()) {
    for (const FrameLink& link : source.links) frames_.add(link, FrameTree::Trust::kUserFile);
  }

  DraftRig draft() {
    Rig& rig = result_.rig;
    const SensorStream* imu = only_one(SensorKind::kImu, source_.imu ? source_.imu->topic : "");
    const SensorStream* odometer = only_one(SensorKind::kOdometer, "LASER_ODOM");
    if (imu != nullptr) rig.imu.emplace(source_.imu.value_or(Imu())).topic = imu->info().topic;
    if (odometer != nullptr) rig.odometer_topic = odometer->info().topic;
    if (const SensorStream* barometer = only_one(SensorKind::kBarometer, ""))
      rig.barometer_topic = barometer->info().topic;
    if (const SensorStream* body = imu != nullptr ? imu : odometer) body_frame_ = body->frame();

    for (const SensorStream* laser : streams_of(SensorKind::kLaser))
      mount(*laser, rig.scanners.emplace_back());
    for (const SensorStream* lidar : streams_of(SensorKind::kLidar))
      mount(*lidar, rig.scanners.emplace_back(Scanner{.kind = ScannerKind::kLidar}));
    add_cameras();
    mount_odometer(frames_, intake_, rig);
    return result_;
  }

 private:
  [[nodiscard]] std::vector<const SensorStream*> streams_of(SensorKind kind) const {
    std::vector<const SensorStream*> found;
    for (const auto& [name, record] : intake_.topics()) {
      if (record.readings() != nullptr && record.topic.kind == kind)
        found.push_back(record.readings());
    }
    return found;
  }

  /// The preferred topic, or else the one with the most messages.
  const SensorStream* only_one(SensorKind kind, const std::string& preferred) {
    const std::vector<const SensorStream*> all = streams_of(kind);
    for (const SensorStream* stream : all) {
      if (without_slash(stream->info().topic) == without_slash(preferred)) return stream;
    }
    if (all.empty()) return nullptr;
    const SensorStream* chosen =
        std::ranges::max(all, {}, [](const SensorStream* s) { return s->stamps().size(); });
    if (all.size() > 1) {
      result_.doubts.push_back({fmt::format("of {} {} topics, {} is used; name another in a rig",
                                            all.size(), name_of(kind), chosen->info().topic),
                                Concern::kAdvisedDoubt});
    }
    return chosen;
  }

  void name(const SensorStream& stream, MountedSensor& sensor) {
    sensor.topic = stream.info().topic;
    sensor.name = without_slash(stream.frame());
    if (sensor.name.empty() || names_.contains(sensor.name)) sensor.name = sensor.topic;
    while (!names_.insert(sensor.name).second) sensor.name += "_";
  }

  void mount(const SensorStream& stream, MountedSensor& sensor) {
    name(stream, sensor);
    if (!body_frame_) body_frame_ = stream.frame();
    if (const std::optional<Pose> pose = frames_.a_from_b(*body_frame_, stream.frame())) {
      sensor.body_from_sensor = *pose;
      return;
    }
    result_.doubts.push_back({fmt::format("no transform leads from '{}' to '{}', so {} is put at "
                                          "the body's origin, with the body's "
                                          "axes. If that is wrong, edit the rig that 'packmap "
                                          "inspect' drafts, and pass it with --rig",
                                          *body_frame_, stream.frame(), sensor.topic),
                              Concern::kAdvisedDoubt});
  }

  /// A model belongs to the images beside its topic, or else to those of its frame.
  [[nodiscard]] Camera recorded_model(const SensorStream& stream) const {
    Camera camera;
    if (const auto* image = std::get_if<Image>(&stream.first_reading().value)) {
      camera.resolution = {static_cast<int>(image->width), static_cast<int>(image->height)};
    }
    const Eigen::Vector2i size = camera.resolution;
    size_t best_score = 0;
    for (const auto& [topic, reading] : intake_.camera_models()) {
      const std::string home = topic.substr(0, topic.rfind('/') + 1);
      const size_t score = (stream.info().topic.starts_with(home) ? home.size() : 0) +
                           (reading.frame == stream.frame() ? 2 : 0);
      if (score <= std::max<size_t>(best_score, 1)) continue;
      best_score = score;
      camera = lens_for(std::get<CameraInfo>(reading.value), stream.info().topic, size);
    }
    return camera;
  }

  void add_cameras() {
    std::vector<Camera>& cameras = result_.rig.cameras;
    std::vector<const SensorStream*> depths;
    for (const SensorStream* stream : streams_of(SensorKind::kCamera)) {
      const std::string topic = without_slash(stream->info().topic);
      const auto calibrated = std::ranges::find_if(source_.cameras, [&](const Camera& camera) {
        return topic == camera.name || topic == without_slash(camera.topic) ||
               topic == without_slash(camera.topic) + "/compressed";
      });
      if (calibrated != source_.cameras.end() && names_.insert(calibrated->name).second) {
        cameras.emplace_back(*calibrated).topic = stream->info().topic;
      } else if (shows_depth(*stream)) {
        depths.push_back(stream);
      } else {
        mount(*stream, cameras.emplace_back(recorded_model(*stream)));
      }
    }
    if (depths.size() == 1 && cameras.size() == 1) cameras[0].depth_topic = depths[0]->info().topic;
    for (const Camera& camera : source_.cameras) {
      if (names_.contains(camera.name)) continue;
      result_.doubts.push_back(
          {fmt::format("the camera '{}' is left out: the recording has no topic {}", camera.name,
                       camera.topic),
           Concern::kHarmless});
    }
  }

  const Intake& intake_;
  const RigSource& source_;
  FrameTree frames_;
  std::optional<std::string> body_frame_;
  std::set<std::string> names_;
  DraftRig result_;
};

}  // namespace

DraftRig draft_rig(const Intake& intake, const RigSource& source) {
  return Drafter(intake, source).draft();
}

}  // namespace packmap
