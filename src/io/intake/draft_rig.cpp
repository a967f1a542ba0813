#include "io/intake/draft_rig.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "io/intake/draft_cameras.h"
#include "io/intake/rig_topics.h"

namespace packmap {
namespace {

// In m. A laser farther from its motor's axis does not turn about itself.
constexpr double kMaxAxisOffset = 0.005;

class Drafter {
 public:
  Drafter(const Intake& intake, const RigSource& source)
      : intake_(intake), source_(source), frames_(intake.frames()) {
    for (const FrameLink& link : source.links) frames_.add(link, FrameTree::Trust::kUserFile);
    result_.left_out = find_redundant_topics(intake);
  }

  DraftRig draft() {
    Rig& rig = result_.rig;
    const SensorStream* imu = add_imu();
    const SensorStream* odometer = only_one(streams(SensorKind::kOdometer), "LASER_ODOM");
    if (odometer != nullptr) rig.odometer_topic = odometer->info().topic;
    if (const SensorStream* barometer = only_one(streams(SensorKind::kBarometer), ""))
      rig.barometer_topic = barometer->info().topic;
    if (const SensorStream* body = imu != nullptr ? imu : odometer) body_frame_ = body->frame();

    for (const SensorStream* laser : streams(SensorKind::kLaser))
      add_scanner(*laser, ScannerKind::kLaser);
    for (const SensorStream* lidar : streams(SensorKind::kLidar))
      add_scanner(*lidar, ScannerKind::kLidar);
    add_cameras();
    add_receiver();
    mount_odometer(frames_, intake_, rig);
    return result_;
  }

 private:
  [[nodiscard]] std::vector<const SensorStream*> streams(SensorKind kind) const {
    return streams_of(intake_, kind, result_.left_out);
  }

  void advise(std::string text) {
    result_.doubts.push_back({std::move(text), Concern::kAdvisedDoubt});
  }

  /// The preferred topic, or else the one with the most messages.
  const SensorStream* only_one(const std::vector<const SensorStream*>& all,
                               const std::string& preferred) {
    if (all.empty()) return nullptr;
    const auto is_preferred = [&](const SensorStream* one) {
      return without_slash(one->info().topic) == without_slash(preferred);
    };
    const SensorStream* chosen = std::ranges::max(all, {}, [&](const SensorStream* one) {
      return std::pair(is_preferred(one), one->ticks().size());
    });
    const std::string_view kind = name_of(chosen->info().kind);
    for (const SensorStream* other : all) {
      if (other != chosen)
        result_.left_out[other->info().topic] =
            fmt::format("a rig has one {}, and {} is used", kind, chosen->info().topic);
    }
    if (all.size() > 1 && !is_preferred(chosen))
      advise(fmt::format("of {} {} topics, {} is used; name another in a rig", all.size(), kind,
                         chosen->info().topic));
    return chosen;
  }

  /// A whole IMU, or else two halves, or else whatever there is, so that import names its defect.
  const SensorStream* add_imu() {
    const std::vector<const SensorStream*> all = streams(SensorKind::kImu);
    std::vector<const SensorStream*> whole;
    const SensorStream* rates = nullptr;
    const SensorStream* forces = nullptr;
    for (const SensorStream* one : all) {
      if (one->imu().has_gyro() && one->defect().empty()) whole.push_back(one);
      if (one->imu().has_gyro() && !one->imu().has_accelerometer()) rates = one;
      if (!one->imu().has_gyro() && one->defect().empty()) forces = one;
    }
    const bool is_split = whole.empty() && rates != nullptr && forces != nullptr;
    const SensorStream* chosen =
        is_split ? rates
                 : only_one(whole.empty() ? all : whole, source_.imu ? source_.imu->topic : "");
    if (chosen == nullptr) return nullptr;
    Imu& imu = result_.rig.imu.emplace(source_.imu.value_or(Imu()));
    imu.topic = chosen->info().topic;
    if (is_split) imu.accel_topic = forces->info().topic;
    for (const SensorStream* one : all) {
      if (one == chosen || (is_split && one == forces)) continue;
      const bool is_half = one->imu().has_gyro() != one->imu().has_accelerometer();
      result_.left_out.try_emplace(
          one->info().topic,
          is_half ? "it is half an IMU, and " + imu.topic + " is used" : one->defect());
    }
    return chosen;
  }

  void mount(const SensorStream& stream, MountedSensor& sensor) {
    sensor.topic = stream.info().topic;
    sensor.name = without_slash(stream.frame());
    if (sensor.name.empty() || names_.contains(sensor.name)) sensor.name = sensor.topic;
    while (!names_.insert(sensor.name).second) sensor.name += "_";
    if (!body_frame_) body_frame_ = stream.frame();
    if (const std::optional<Pose> pose = frames_.a_from_b(*body_frame_, stream.frame())) {
      sensor.body_from_sensor = *pose;
      return;
    }
    advise(
        fmt::format("no transform leads from '{}' to '{}', so {} is put at the body's origin, with "
                    "the body's axes. If that is wrong, edit the rig that 'packmap inspect' "
                    "drafts, and pass it with --rig",
                    *body_frame_, stream.frame(), sensor.topic));
  }

  void add_scanner(const SensorStream& stream, ScannerKind kind) {
    Scanner& scanner = result_.rig.scanners.emplace_back(Scanner{.kind = kind});
    mount(stream, scanner);
    const auto [first, is_first] =
        scanner_in_frame_.try_emplace(without_slash(stream.frame()), scanner.topic);
    if (!is_first)
      advise(
          fmt::format("{} and {} both call their frame '{}', but their mountings cannot be the "
                      "same. Edit the rig that 'packmap inspect' drafts, and pass it with --rig",
                      first->second, scanner.topic, stream.frame()));
    for (const FrameLink& link : source_.links) {
      if (!link.joint.empty() && carries(link, stream.frame())) follow_joint(link, stream, scanner);
    }
  }

  /// Whether the joint lies between the body and that frame.
  [[nodiscard]] bool carries(const FrameLink& joint, const std::string& frame) const {
    const auto hangs_on_it = [&](std::string name) {
      for (size_t depth = 0; depth < source_.links.size() && name != without_slash(joint.child);
           ++depth) {
        const auto link = std::ranges::find(
            source_.links, name, [](const FrameLink& one) { return without_slash(one.child); });
        if (link == source_.links.end()) return false;
        name = without_slash(link->parent);
      }
      return name == without_slash(joint.child);
    };
    return hangs_on_it(without_slash(frame)) !=
           hangs_on_it(without_slash(body_frame_.value_or(frame)));
  }

  void follow_joint(const FrameLink& link, const SensorStream& stream, Scanner& scanner) {
    const std::vector<const SensorStream*> encoders = streams(SensorKind::kEncoder);
    const auto encoder = std::ranges::find_if(encoders, [&](const SensorStream* one) {
      return std::ranges::count(one->joints(), link.joint) > 0;
    });
    const Pose laser_from_joint = frames_.a_from_b(stream.frame(), link.child).value_or(Pose());
    const Vector3d axis = laser_from_joint.rotation * link.axis;
    if (encoder == encoders.end() || scanner.kind != ScannerKind::kLaser ||
        axis.head<2>().norm() < 1e-3) {
      return advise(
          fmt::format("{} sits on the joint '{}', which is taken to stand at zero, since {}. If it "
                      "moves, the map is wrong",
                      scanner.topic, link.joint,
                      encoder == encoders.end()
                          ? "no JointState topic has its angle"
                          : "packmap follows only a joint that turns a 2D laser out of its plane"));
    }
    scanner.kind = ScannerKind::kTurningLaser;
    scanner.turning_topic = (*encoder)->info().topic;
    scanner.turning_joint = link.joint;
    scanner.turning_axis = axis;
    if (const double offset = axis.cross(laser_from_joint.translation).norm();
        offset > kMaxAxisOffset)
      advise(
          fmt::format("the axis of the joint '{}' passes {:.1f} cm from the laser's origin, and is "
                      "taken to pass through it. Surfaces may be that much thicker",
                      link.joint, 100 * offset));
  }

  void add_receiver() {
    const std::vector<const SensorStream*> all = streams(SensorKind::kGnss);
    if (all.empty()) return;
    const SensorStream* receiver = only_one(all, all.front()->info().topic);
    result_.rig.gnss_topic = receiver->info().topic;
    if (const auto pose = frames_.a_from_b(body_frame_.value_or(""), receiver->frame()))
      result_.rig.antenna_in_body = pose->translation;
  }

  void add_cameras() {
    for (auto& [camera, stream, is_calibrated] :
         draft_cameras(intake_, source_.cameras, result_.left_out)) {
      if (is_calibrated) {
        while (!names_.insert(camera.name).second) camera.name += "_";
      } else {
        mount(*stream, camera);
      }
      result_.rig.cameras.push_back(camera);
    }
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
  std::map<std::string, std::string> scanner_in_frame_;
  DraftRig result_;
};

}  // namespace

DraftRig draft_rig(const Intake& intake, const RigSource& source) {
  DraftRig draft = source.whole ? DraftRig{*source.whole} : Drafter(intake, source).draft();
  for (const auto& [name, record] : intake.topics()) {
    if (rig_uses(draft.rig, record.topic) || draft.left_out.contains(name)) continue;
    std::string reason =
        record.readings() == nullptr ? why_unusable(record) : "no laser of the rig is turned by it";
    if (source.whole && record.topic.kind) reason = "the rig does not name it";
    if (!reason.empty()) draft.left_out[name] = reason;
  }
  return draft;
}

}  // namespace packmap
