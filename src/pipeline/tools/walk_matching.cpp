#include "pipeline/tools/walk_matching.h"

#include "io/files/bytes.h"
#include "io/tables/feature_files.h"
#include "loop_closure/place_recognition/place_recognition.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr BinaryFormat kLinkFormat{"links", 1};
constexpr BinaryFormat kLooksFormat{"looks", 1};
// The best partner's further guesses show an ambiguity, and further partners show a bridge.
constexpr size_t kGuessesOfBestPartner = 5;
constexpr size_t kMaxPartners = 3;
constexpr size_t kMaxPartnersVerified = 12;
constexpr size_t kLikelyPartners = 8;
constexpr size_t kLatestPartners = 3;
constexpr size_t kMaxLooks = 24;

/// All that a walk saw, in its own frame.
Submap surfaces_of(const FinishedWalk& walk, const Path& cache) {
  const Path folder = cache / (walk.fingerprint() + "-whole");
  if (!exists(folder)) {
    const Walk loaded = walk.load(cache);
    SurfelMap map(loaded.submaps[0].voxel_m);
    map.add(loaded);
    make_atomically(folder, [&](const Path& draft) {
      create_directory(draft);
      write_submaps(draft, {map.as_submap()});
    });
  }
  return read_submaps(folder).at(0);
}

struct Partner {
  size_t number = 0;
  std::optional<Vector3d> start;  ///< a hint, in its frame
  std::vector<PlacementGuess> guesses;
};

/// The polar spectra of some places along the walk, one in each column.
MatrixXd looks_of(const FinishedWalk& walk, const Path& cache) {
  const Path file = cache / (walk.fingerprint() + ".looks");
  if (!exists(file)) {
    const Walk loaded = walk.load(cache);
    ByteWriter writer;
    for (size_t i = 0; i < loaded.submaps.size(); i += 1 + loaded.submaps.size() / kMaxLooks) {
      const VectorXd spectra = Place(loaded.submaps[i], loaded.poses[i]).spectra();
      writer.write_array(std::vector<double>(spectra.begin(), spectra.end()));
    }
    make_atomically(file, [&](const Path& draft) { kLooksFormat.write(draft, writer.bytes()); });
  }
  const std::string content = kLooksFormat.read(file);
  MatrixXd looks;
  for (ByteReader reader(content); reader.remaining() > 0;) {
    const std::vector<double> values = reader.read_array<double>(reader.read<uint32_t>());
    looks.conservativeResize(std::ssize(values), looks.cols() + 1);
    looks.rightCols<1>() = VectorXd::Map(values.data(), std::ssize(values));
  }
  return looks;
}

/// Of the walks before the last: the latest, which mostly adjoin it, and those that look most like
/// it.
std::vector<Partner> likely_partners(std::span<const FinishedWalk> walks, const Path& cache) {
  const MatrixXd own = looks_of(walks.back(), cache);
  std::vector<std::pair<double, size_t>> ranked;
  for (size_t i = 0; i + 1 < walks.size(); ++i) {
    const bool is_latest = i + 1 + kLatestPartners >= walks.size();
    ranked.emplace_back(
        is_latest ? INFINITY : (own.transpose() * looks_of(walks[i], cache)).maxCoeff(), i);
  }
  std::ranges::sort(ranked, std::greater());
  std::vector<Partner> partners(std::min(ranked.size(), kLikelyPartners));
  for (size_t i = 0; i < partners.size(); ++i) partners[i].number = ranked[i].second;
  return partners;
}

std::vector<Link> find_links(const Walk& walk, bool is_level, std::vector<Partner> partners,
                             std::span<const FinishedWalk> walks, const Path& cache) {
  const std::vector<WallPlan> plans = plans_along(walk);
  for (Partner& partner : partners) {
    partner.guesses =
        vote_for_placements(plans, plans_of_floors(surfaces_of(walks[partner.number], cache)));
    if (partner.start) keep_starting_near(*partner.start, walk, partner.guesses);
  }
  std::erase_if(partners, [](const Partner& partner) { return partner.guesses.empty(); });
  std::ranges::stable_sort(partners, std::greater(),
                           [](const Partner& partner) { return partner.guesses[0].support; });
  std::vector<Link> links;
  size_t joined = 0;
  for (size_t i = 0; i < std::min(partners.size(), kMaxPartnersVerified) && joined < kMaxPartners;
       ++i) {
    const Submap map = surfaces_of(walks[partners[i].number], cache);
    const MapMatcher matcher(
        map, is_level || walks[partners[i].number].is_level() ? kLevelStrictness : Strictness());
    bool convinces = false;
    for (size_t k = 0;
         k < std::min(partners[i].guesses.size(), joined == 0 ? kGuessesOfBestPartner : 1); ++k) {
      links.push_back({partners[i].number, matcher.verify(walk, partners[i].guesses[k])});
      convinces = convinces || links.back().placement.consensus.is_convincing(walk.submaps.size());
    }
    if (convinces) ++joined;
  }
  return links;
}

/// All earlier walks are tried only if the likely ones fail.
std::vector<Link> find_links_of_last(std::span<const FinishedWalk> walks, const Path& cache) {
  const Walk walk = walks.back().load(cache);
  std::vector<Partner> partners = likely_partners(walks, cache);
  std::vector<Link> links = find_links(walk, walks.back().is_level(), partners, walks, cache);
  const auto convinces = [&](const Link& link) {
    return link.placement.consensus.is_convincing(walk.submaps.size());
  };
  if (partners.size() + 1 == walks.size() || std::ranges::any_of(links, convinces)) return links;
  partners.resize(walks.size() - 1);
  for (size_t i = 0; i < partners.size(); ++i) partners[i].number = i;
  return find_links(walk, walks.back().is_level(), partners, walks, cache);
}

}  // namespace

std::vector<Link> links_of_last(std::span<const FinishedWalk> walks, const Path& cache) {
  std::string all;
  for (const FinishedWalk& walk : walks) all += walk.fingerprint();
  const Path file = cache / fmt::format("{:016x}.links", checksum(all));
  if (!exists(file)) {
    std::ignore = surfaces_of(walks.back(), cache);
    ByteWriter writer;
    for (const auto& [other, found] : find_links_of_last(walks, cache)) {
      writer.write(other)
          .write(found.consensus.agreeing)
          .write(found.consensus.contradicting)
          .write(found.consensus.score);
      for (const double value : local_coordinates(Pose(), found.map_from_walk)) writer.write(value);
    }
    make_atomically(file, [&](const Path& draft) { kLinkFormat.write(draft, writer.bytes()); });
  }
  const std::string content = kLinkFormat.read(file);
  std::vector<Link> links;
  for (ByteReader reader(content); reader.remaining() > 0;) {
    Link link{reader.read<size_t>(),
              {.consensus = {.agreeing = reader.read<size_t>(),
                             .contradicting = reader.read<size_t>(),
                             .score = reader.read<double>()}}};
    Vector6d step;
    for (double& value : step) value = reader.read<double>();
    link.placement.map_from_walk = retract(Pose(), step);
    links.push_back(link);
  }
  return links;
}

std::vector<Placement> placements_in_site(size_t number, const Walk& walk,
                                          std::span<const FinishedWalk> walks,
                                          const std::optional<Vector3d>& hint,
                                          std::span<const std::optional<Pose>> site_from_walk,
                                          const Path& cache) {
  std::vector<Partner> partners;
  for (size_t other = hint ? 0 : number + 1; other < walks.size(); ++other) {
    const std::optional<Pose>& pose = site_from_walk[other];
    if (pose)
      partners.push_back({other, hint ? std::optional(pose->inverse() * *hint) : std::nullopt, {}});
  }
  std::vector<Link> links = find_links(walk, walks[number].is_level(), partners, walks, cache);
  if (!hint)
    std::ranges::copy(links_of_last(walks.first(number + 1), cache), std::back_inserter(links));
  std::vector<Placement> placements;
  for (const Link& link : links) {
    if (const std::optional<Pose>& pose = site_from_walk[link.other])
      placements.emplace_back(link.placement).map_from_walk = *pose * link.placement.map_from_walk;
  }
  return placements;
}

}  // namespace packmap
