#pragma once

#include "design/designer.hpp"
#include "design/prototype_lattice.hpp"
#include "engine/tuner.hpp"

namespace iird::nodes {

/// Designs the usual kinds of filter at many points at once, for Tuner::sweep(). Audio thread, but for the
/// constructor.
class FilterSweeper {
 public:
  FilterSweeper(const design::Shape& shape, double rate);

  engine::Tuner::Swept sweep(const engine::Courses& courses, int first, dsp::SweptRows out,
                             design::Designer& designer);
  /// Of a point that has been designed in the plain way.
  void notePoint(engine::GlideValues values);

 private:
  using Losses = std::array<double, 2>;  ///< the glides of ripple and attenuation, as far as they are used

  Losses lossesAt(const engine::Courses& courses, int point) const;
  int choosePrototypes(const engine::Courses& courses, int first, int count, design::Designer& designer,
                       std::array<dsp::Course, 4>& shares);

  const dsp::Kernels& kernels_;
  dsp::Sweep sweep_;
  bool suits_;
  const bool isPeak_;
  const bool usesRipple_;
  const bool usesAttenuation_;
  const dsp::Sweep::Width fromQ_;
  Losses last_{};
  const design::Prototype* resting_ = nullptr;  ///< the designer's, while it is that of `last_`
  std::unique_ptr<design::PrototypeLattice> lattice_;
};

}  // namespace iird::nodes
