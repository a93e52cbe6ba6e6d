// The benchmark's peer: builds a Recast navigation mesh, and times Detour's queries on it.
// Usage: recast MESH.obj PAIRS.csv RADIUS HEIGHT CLIMB CELL. Prints seconds to build, queries a second, and paths found.
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

#include <DetourNavMeshBuilder.h>
#include <DetourNavMeshQuery.h>
#include <Recast.h>

namespace {

double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

struct Mesh {
    std::vector<float> corners;
    std::vector<int> triangles;
};

Mesh read_mesh(const char* path) {
    Mesh mesh;
    std::ifstream file(path);
    for (std::string line; std::getline(file, line);) {
        std::istringstream words(line);
        std::string tag;
        words >> tag;
        std::vector<int> face;
        for (std::string word; words >> word;) {
            if (tag == "v") mesh.corners.push_back(std::stof(word));
            if (tag == "f") face.push_back(std::stoi(word) - 1);
        }
        for (size_t at = 2; at < face.size(); ++at) mesh.triangles.insert(mesh.triangles.end(), {face[0], face[at - 1], face[at]});
    }
    return mesh;
}

// The usual single-tile build with watershed regions. The process is short, so nothing is freed.
dtNavMesh* build(const Mesh& mesh, float radius, float height, float climb, float cell) {
    rcContext context(false);
    const float layer = cell * 2 / 3;
    const int corners = static_cast<int>(mesh.corners.size() / 3), triangles = static_cast<int>(mesh.triangles.size() / 3);
    const int headroom = static_cast<int>(std::ceil(height / layer)), step = static_cast<int>(climb / layer);
    dtNavMeshCreateParams tile{};
    int width = 0, depth = 0;
    rcCalcBounds(mesh.corners.data(), corners, tile.bmin, tile.bmax);
    rcCalcGridSize(tile.bmin, tile.bmax, cell, &width, &depth);

    rcHeightfield& field = *rcAllocHeightfield();
    std::vector<unsigned char> walkable(triangles);
    rcCreateHeightfield(&context, field, width, depth, tile.bmin, tile.bmax, cell, layer);
    rcMarkWalkableTriangles(&context, 45, mesh.corners.data(), corners, mesh.triangles.data(), triangles, walkable.data());
    rcRasterizeTriangles(&context, mesh.corners.data(), corners, mesh.triangles.data(), walkable.data(), triangles, field, step);
    rcFilterLowHangingWalkableObstacles(&context, step, field);
    rcFilterLedgeSpans(&context, headroom, step, field);
    rcFilterWalkableLowHeightSpans(&context, headroom, field);

    rcCompactHeightfield& spans = *rcAllocCompactHeightfield();
    rcContourSet& contours = *rcAllocContourSet();
    rcPolyMesh& polygons = *rcAllocPolyMesh();
    rcPolyMeshDetail& detail = *rcAllocPolyMeshDetail();
    rcBuildCompactHeightfield(&context, headroom, step, field, spans);
    rcErodeWalkableArea(&context, static_cast<int>(std::ceil(radius / cell)), spans);
    rcBuildDistanceField(&context, spans);
    rcBuildRegions(&context, spans, 0, 64, 400);
    rcBuildContours(&context, spans, 1.3F, static_cast<int>(12 / cell), contours);
    rcBuildPolyMesh(&context, contours, 6, polygons);
    rcBuildPolyMeshDetail(&context, polygons, spans, 6 * cell, layer, detail);

    const std::vector<unsigned short> flags(polygons.npolys, 1);
    tile.verts = polygons.verts, tile.vertCount = polygons.nverts, tile.nvp = polygons.nvp;
    tile.polys = polygons.polys, tile.polyAreas = polygons.areas, tile.polyFlags = flags.data(), tile.polyCount = polygons.npolys;
    tile.detailMeshes = detail.meshes, tile.detailVerts = detail.verts, tile.detailVertsCount = detail.nverts;
    tile.detailTris = detail.tris, tile.detailTriCount = detail.ntris;
    tile.walkableHeight = height, tile.walkableRadius = radius, tile.walkableClimb = climb;
    tile.cs = cell, tile.ch = layer, tile.buildBvTree = true;
    unsigned char* data = nullptr;
    int size = 0;
    dtNavMesh* navigation = dtAllocNavMesh();
    return dtCreateNavMeshData(&tile, &data, &size) && dtStatusSucceed(navigation->init(data, size, 0)) ? navigation : nullptr;
}

struct End {
    std::array<float, 3> point{};
    dtPolyRef polygon = 0;
};

}  // namespace

int main(int count, char** arguments) {
    if (count != 7) return 2;
    const Mesh mesh = read_mesh(arguments[1]);
    double start = now();
    const dtNavMesh* navigation = build(mesh, std::stof(arguments[3]), std::stof(arguments[4]), std::stof(arguments[5]), std::stof(arguments[6]));
    const double building = now() - start;
    dtNavMeshQuery& query = *dtAllocNavMeshQuery();
    if (navigation == nullptr || dtStatusFailed(query.init(navigation, 65535))) return 1;

    const dtQueryFilter filter;
    const std::array<float, 3> within{1, 1, 1};
    std::vector<std::array<End, 2>> pairs;
    std::ifstream file(arguments[2]);
    std::string line;
    for (std::getline(file, line); std::getline(file, line);) {
        std::istringstream cells(line);
        std::array<End, 2> ends;
        for (End& end : ends) {
            std::array<float, 3> given{};
            for (float& coordinate : given) (cells >> coordinate).ignore();
            query.findNearestPoly(given.data(), within.data(), &filter, &end.polygon, end.point.data());
        }
        pairs.push_back(ends);
    }

    constexpr int room = 4096;
    std::vector<dtPolyRef> corridor(room);
    std::vector<float> path(3 * room);
    int found = 0;
    start = now();
    for (const auto& [from, to] : pairs) {
        int length = 0, corners = 0;
        query.findPath(from.polygon, to.polygon, from.point.data(), to.point.data(), &filter, corridor.data(), &length, room);
        if (length == 0) continue;
        query.findStraightPath(from.point.data(), to.point.data(), corridor.data(), length, path.data(), nullptr, nullptr, &corners, room);
        found += static_cast<int>(corridor[length - 1] == to.polygon);
    }
    std::cout << building << ' ' << static_cast<double>(pairs.size()) / (now() - start) << ' ' << found << '\n';
}
