// Long meshes, shortened at no loss.
//
// On a panel of the mesh every possible function is a polynomial in the axis's coordinate, to 13 digits. A
// least-squares fit of that polynomial therefore keeps all that the panel's points say about the spectrum, and the
// kernel is needed at a few nodes only.
#pragma once
#include "axis.hpp"

namespace triqs_anacont::noise {

struct Panel {
  int first_point, points, first_node, nodes;
  /// Of shape (node, point); empty where the points are their own nodes.
  Matrix interpolation;
};

/// A division of an axis, and the shorter axis of its nodes.
struct Panels {
  explicit Panels(const Axis &axis);

  /// From (function, node) to (function, point).
  Matrix expand(View values) const;
  /// The nodes, if this is the `axis` that was divided.
  Axis node_axis(const Axis &axis) const { return axis.with_points(nodes.data(), int(nodes.size())); }

  int points;
  std::vector<Panel> pieces;
  Vector nodes;
};

} // namespace triqs_anacont::noise
