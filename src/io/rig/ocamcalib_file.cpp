#include "io/rig/ocamcalib_file.h"

#include "io/files/table.h"

namespace packmap {

void read_ocamcalib(const Path& path, Camera& camera) {
  Table table(path);
  const auto next_row = [&](const std::string& what, size_t count) {
    if (!table.next_row()) table.fail("the file ends before " + what);
    // A polynomial starts with its number of coefficients.
    const size_t first = count == 0 ? 1 : 0;
    const double expected = count == 0 ? table.number(0) + 1 : static_cast<double>(count);
    if (static_cast<double>(table.cell_count()) != expected)
      table.fail("wrong count of numbers for " + what);
    std::vector<double> values;
    for (size_t i = first; i < table.cell_count(); ++i) values.push_back(table.number(i));
    return values;
  };
  camera.model = CameraModel::kOmnidirectional;
  camera.distortion = next_row("the direct polynomial", 0);
  camera.inverse_distortion = next_row("the inverse polynomial", 0);
  const std::vector<double> row_column = next_row("the centre", 2);
  const std::vector<double> affine = next_row("the affine parameters", 3);
  const std::vector<double> height_width = next_row("the image size", 2);
  camera.intrinsics = {row_column[1], row_column[0], affine[0], affine[1], affine[2]};
  camera.resolution =
      Eigen::Vector2d(height_width[1], height_width[0]).cwiseMax(0).cwiseMin(1e6).cast<int>();
}

}  // namespace packmap
