#pragma once

#include "design/types.hpp"
#include "engine/glides.hpp"

namespace iird::engine {

/// What runs a linear filter: it only designs the sections, and the engine packs them into vector banks with those
/// of other nodes. Made and freed on the control thread.
class Tuner {
 public:
  virtual ~Tuner() = default;

  /// Audio thread, on the grid while a glide moves; once before that on the control thread. The number of
  /// sections must not change, and each must keep its place while the values move.
  virtual void design(GlideValues values, design::Sections& sections) = 0;

  // Any thread.
  /// Whether the sections' outputs add up. Otherwise each feeds the next.
  virtual bool parallel() const { return false; }
  /// Whether the filter has a width, which sets the damping of its sections.
  virtual bool hasWidth() const { return false; }
};

}  // namespace iird::engine
