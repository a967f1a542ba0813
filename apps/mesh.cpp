#include "meshing/mesh.h"

#include "pipeline/cli/command.h"

int main(int argc, char** argv) {
  return packmap::stage_main(argc, argv, "mesh", "Make a surface of triangles from the cloud.",
                             packmap::run_mesh);
}
