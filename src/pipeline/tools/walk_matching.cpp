#include "pipeline/tools/walk_matching.h"

#include "io/files/bytes.h"
#include "io/tables/feature_files.h"
#include "packmap/error.h"

namespace packmap {
namespace {

constexpr BinaryFormat kLinkFormat{"links", 1};
// The best partner's further guesses show an ambiguity, and further partners show a bridge.
constexpr size_t kGuessesOfBestPartner = 5;
constexpr size_t kMaxPartners = 3;
constexpr size_t kMaxPartnersVerified = 12;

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

std::vector<Link> find_links(const Walk& walk, std::vector<Partner> partners,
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
    const MapMatcher matcher(map, {});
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

/// The walk's placements in the site, by the walks that are in it.
std::vector<Placement> placements_in_site(size_t number, const Walk& walk,
                                          std::span<const FinishedWalk> walks,
                                          const std::optional<Vector3d>& hint,
                                          const Joining& joining, const Path& cache) {
  std::vector<Partner> partners;
  for (size_t other = hint ? 0 : number + 1; other < walks.size(); ++other) {
    const std::optional<Pose>& pose = joining.site_from_walk[other];
    if (pose)
      partners.push_back(
          {other,
           hint ? std::optional(pose->inverse() * (*hint - walks[0].origin())) : std::nullopt,
           {}});
  }
  std::vector<Link> links = find_links(walk, partners, walks, cache);
  if (!hint)
    std::ranges::copy(links_of_last(walks.first(number + 1), cache), std::back_inserter(links));
  std::vector<Placement> placements;
  for (const Link& link : links) {
    if (const std::optional<Pose>& pose = joining.site_from_walk[link.other])
      placements.emplace_back(link.placement).map_from_walk = *pose * link.placement.map_from_walk;
  }
  return placements;
}

}  // namespace

std::vector<Link> links_of_last(std::span<const FinishedWalk> walks, const Path& cache) {
  std::string all;
  for (const FinishedWalk& walk : walks) all += walk.fingerprint();
  const Path file = cache / fmt::format("{:016x}.links", checksum(all));
  if (!exists(file)) {
    std::vector<Partner> partners(walks.size() - 1);
    for (size_t i = 0; i < partners.size(); ++i) partners[i].number = i;
    std::ignore = surfaces_of(walks.back(), cache);
    ByteWriter writer;
    for (const auto& [other, found] :
         find_links(walks.back().load(cache), partners, walks, cache)) {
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

Joining join_walks(std::span<const FinishedWalk> walks,
                   std::span<const std::optional<Vector3d>> hints, const Path& cache,
                   const Progress& progress) {
  Joining joining{{Pose()}, {}};
  joining.site_from_walk.resize(walks.size());
  // A walk may overlap only one that comes after it.
  for (bool has_grown = true; std::exchange(has_grown, false);) {
    joining.refusals.clear();
    for (size_t i = 1; i < walks.size(); ++i) {
      if (joining.site_from_walk[i]) continue;
      progress.report(i, walks.size());
      const Walk walk = walks[i].load(cache);
      const std::vector<Placement> placements =
          placements_in_site(i, walk, walks, hints[i], joining, cache);
      try {
        const std::optional<Placement> best =
            choose_placement(placements, walk, walks[0].origin(), "in the site's hints.csv");
        if (!best)
          throw DataError("it overlaps none of the site's walks: " +
                          reason_for_refusal(placements) + ". Is it of another building?");
        joining.site_from_walk[i] = best->map_from_walk;
        has_grown = true;
      } catch (const DataError& error) {
        joining.refusals.push_back(walks[i].folder().string() + ": " + error.what());
      }
    }
  }
  return joining;
}

}  // namespace packmap
