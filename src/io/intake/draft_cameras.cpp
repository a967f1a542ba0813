#include "io/intake/draft_cameras.h"

#include "sensors/camera_model.h"

namespace packmap {
namespace {

bool shows_depth(const SensorStream& stream) {
  const auto* image = std::get_if<Image>(&stream.first_reading().value);
  return stream.info().topic.find("depth") != std::string::npos ||
         (image != nullptr && (image->encoding == "16UC1" || image->encoding == "32FC1"));
}

bool is_rectified(const CameraInfo& info, const std::string& topic) {
  return topic.find("image_rect") != std::string::npos && !info.rectified.empty();
}

/// The images of a topic may be rectified, binned or cropped.
Camera lens_for(const CameraInfo& info, const std::string& topic, const Eigen::Vector2i& size) {
  Camera camera = info.raw;
  if (is_rectified(info, topic)) {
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

/// A model belongs to the images beside its topic, or else to those of its frame. Null if none
/// does.
const CameraInfo* model_for(const Intake& intake, const SensorStream& stream) {
  const CameraInfo* best = nullptr;
  size_t best_score = 1;
  for (const auto& [topic, reading] : intake.camera_models()) {
    const std::string home = topic.substr(0, topic.rfind('/') + 1);
    const size_t score = (stream.info().topic.starts_with(home) ? home.size() : 0) +
                         (reading.frame == stream.frame() ? 2 : 0);
    if (score <= best_score) continue;
    best_score = score;
    best = std::get_if<CameraInfo>(&reading.value);
  }
  return best;
}

/// Empty, with the reason in `left_out`, if the lens is of a kind that packmap lacks.
std::optional<DraftCamera> recorded_camera(const Intake& intake, const SensorStream& stream,
                                           LeftOut& left_out) {
  const std::string& topic = stream.info().topic;
  Camera camera;
  if (const auto* image = std::get_if<Image>(&stream.first_reading().value))
    camera.resolution = {static_cast<int>(image->width), static_cast<int>(image->height)};
  if (const CameraInfo* info = model_for(intake, stream)) {
    if (!info->unknown_model.empty() && !is_rectified(*info, topic)) {
      left_out[topic] =
          "packmap does not know its lens model " + info->unknown_model +
          "; record the rectified images, or give a radtan or equidistant model in a rig";
      return std::nullopt;
    }
    camera = lens_for(*info, topic, camera.resolution);
  }
  camera.topic = topic;
  return DraftCamera{camera, &stream};
}

/// Whether each depth lies at the same place in its image as the colour does in its own.
bool is_aligned(const DraftCamera& depth, const DraftCamera& colour) {
  if (depth.stream->frame() != colour.stream->frame()) return false;
  if (!has_lens(depth.camera) || !has_lens(colour.camera)) return true;
  const auto view = [](const Camera& one) { return one.intrinsics[0] / one.resolution.x(); };
  return std::abs(view(depth.camera) / view(colour.camera) - 1) < 0.005;
}

void add_depths(std::vector<DraftCamera> depths, const Intake& intake,
                std::vector<DraftCamera>& cameras, LeftOut& left_out) {
  // A folder of images has neither frames nor models, and its depths are taken as aligned.
  const bool is_lone_pair = cameras.size() == 1 && depths.size() == 1 &&
                            !intake.topics().at(depths[0].camera.topic).first_arrival;
  std::erase_if(depths, [&](const DraftCamera& depth) {
    const auto colour = std::ranges::find_if(cameras, [&](const DraftCamera& one) {
      return one.camera.depth_topic.empty() && (is_lone_pair || is_aligned(depth, one));
    });
    if (colour != cameras.end()) colour->camera.depth_topic = depth.camera.topic;
    return colour != cameras.end();
  });
  const auto device_of = [](const std::string& topic) {
    return topic.substr(0, topic.rfind('/', topic.find("depth")) + 1);
  };
  for (DraftCamera& depth : depths) {
    const std::string& topic = depth.camera.topic;
    const auto twin = std::ranges::find_if(cameras, [&](const DraftCamera& one) {
      return !one.camera.depth_topic.empty() &&
             device_of(one.camera.depth_topic) == device_of(topic);
    });
    if (twin != cameras.end()) {
      left_out[topic] = "it holds the same depths as " + twin->camera.depth_topic;
    } else if (!has_lens(depth.camera)) {
      left_out[topic] =
          "no CameraInfo tells the lens of these depths; record it, or give it in a rig";
    } else {
      depth.camera.depth_topic = topic;
      cameras.push_back(depth);
    }
  }
}

}  // namespace

std::vector<DraftCamera> draft_cameras(const Intake& intake, std::span<const Camera> calibrated,
                                       LeftOut& left_out) {
  std::vector<DraftCamera> cameras;
  std::vector<DraftCamera> depths;
  for (const SensorStream* stream : streams_of(intake, SensorKind::kCamera, left_out)) {
    const std::string topic = without_slash(stream->info().topic);
    const auto known = std::ranges::find_if(calibrated, [&](const Camera& camera) {
      return topic == camera.name || topic == without_slash(camera.topic) ||
             topic == without_slash(camera.topic) + "/compressed";
    });
    if (known != calibrated.end() && std::ranges::none_of(cameras, [&](const DraftCamera& one) {
          return one.camera.name == known->name;
        })) {
      cameras.emplace_back(DraftCamera{*known, stream, true}).camera.topic = stream->info().topic;
    } else if (const std::optional<DraftCamera> camera =
                   recorded_camera(intake, *stream, left_out)) {
      (shows_depth(*stream) ? depths : cameras).push_back(*camera);
    }
  }
  add_depths(std::move(depths), intake, cameras, left_out);
  return cameras;
}

}  // namespace packmap
