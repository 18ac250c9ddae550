#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

#include "design/types.hpp"
#include "dsp/spline.hpp"

namespace iird::dsp {

/// Something that makes a signal. Both functions run on the audio thread.
class Source {
 public:
  virtual ~Source() = default;

  /// Called once for each chunk, before render(). `pitch` is in cycles per sample.
  virtual void advance(const Chunk& /*chunk*/, const Spline& /*pitch*/) {}

  /// Writes one channel of the chunk, with its samples `stride` apart.
  virtual void render(const Chunk& chunk, int channel, double* out, int stride) = 0;
};

/// White noise between -1 and 1. It depends only on the name, the channel and the frame, so renders repeat.
std::unique_ptr<Source> makeNoise(std::string_view name);

std::unique_ptr<Source> makeSine();

/// One sample of 1 at once, and again every `interval` frames unless that is 0.
std::unique_ptr<Source> makeImpulse(double interval);

/// The sections that turn white noise pink.
design::Sections pinkSections(double rate);

}  // namespace iird::dsp
