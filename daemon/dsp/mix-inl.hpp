// Gains, sums and the way in and out of a bank. Included once for each kind of processor.
#if defined(IIRD_DSP_MIX_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_MIX_INL
#undef IIRD_DSP_MIX_INL
#else
#define IIRD_DSP_MIX_INL
#endif

#include <algorithm>
#include <cmath>
#include <limits>

#include "dsp/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

using Floats = hn::Rebind<float, Doubles>;

HWY_INLINE void storeProduct(const double* in, Vector gain, bool add, double* out) {
  store(add ? hn::MulAdd(load(in), gain, load(out)) : hn::Mul(load(in), gain), out);
}

template <bool Spreads, int Count>
HWY_INLINE void mixSome(const Term* terms, bool add, double* out, int frames) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    Vector gains[Count];
    const double* ins[Count];
    for (int i = 0; i < Count; ++i) {
      gains[i] = hn::LoadU(Doubles(), terms[i].gains + lane);
      ins[i] = terms[i].in + (Spreads ? 0 : lane);
    }
    for (int at = 0; at < frames * kLanes; at += kLanes) {
      Vector sum = add ? load(out + at + lane) : splat(0);
      HWY_UNROLL(8)
      for (int i = 0; i < Count; ++i)
        sum = hn::MulAdd(Spreads ? splat(ins[i][at]) : load(ins[i] + at), gains[i], sum);
      store(sum, out + at + lane);
    }
  }
}

template <bool Spreads>
void mixTerms(std::span<const Term> terms, bool add, double* out, int frames) {
  for (; !terms.empty(); add = true) {
    const std::size_t count = terms.size() >= 4 ? 4 : 1;
    count == 4 ? mixSome<Spreads, 4>(terms.data(), add, out, frames)
               : mixSome<Spreads, 1>(terms.data(), add, out, frames);
    terms = terms.subspan(count);
  }
}

inline void addAcross(const double* in, double* out, int frames) {
  for (int at = 0; at < frames * kLanes; at += kLanes) {
    Vector sum = load(in + at);
    for (int lane = kWidth; lane < kLanes; lane += kWidth) sum = hn::Add(sum, load(in + at + lane));
    out[at] += hn::GetLane(hn::SumOfLanes(Doubles(), sum));
  }
}

inline void shape(const double* in, const double* gains, bool add, double* out, int frames) {
  for (int frame = 0; frame < frames; ++frame) {
    const Vector gain = splat(gains[frame]);
    for (int at = frame * kLanes; at < (frame + 1) * kLanes; at += kWidth)
      storeProduct(in + at, gain, add, out + at);
  }
}

inline void shuffle(const double* in, const Shuffle& lanes, double* out, int frames) {
  for (int to = 0; to < kLanes; to += kWidth) {
    for (int from = 0; from < kLanes; from += kWidth) {
      HWY_ALIGN_MAX std::int64_t indices[kWidth];
      HWY_ALIGN_MAX double gains[kWidth];
      for (int lane = 0; lane < kWidth; ++lane) {
        indices[lane] = lanes.from[to + lane] % kWidth;
        gains[lane] = lanes.from[to + lane] - indices[lane] == from ? lanes.gains[to + lane] : 0;
      }
      const Vector gain = load(gains);
      const auto taken = hn::Ne(gain, splat(0));
      if (hn::AllFalse(Doubles(), taken)) continue;
      const auto order = hn::SetTableIndices(Doubles(), indices);
      for (int at = 0; at < frames * kLanes; at += kLanes) {
        const Vector x = hn::IfThenElseZero(taken, hn::TableLookupLanes(load(in + at + from), order));
        store(hn::MulAdd(x, gain, load(out + at + to)), out + at + to);
      }
    }
  }
}

inline void measure(const double* in, int frames, double* peaks, double* energies) {
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    Vector peak = splat(0);
    Vector energy = splat(0);
    for (int at = lane; at < frames * kLanes; at += kLanes) {
      const Vector x = load(in + at);
      peak = hn::Max(peak, hn::Abs(x));
      energy = hn::MulAdd(x, x, energy);
    }
    hn::StoreU(peak, Doubles(), peaks + lane);
    hn::StoreU(energy, Doubles(), energies + lane);
  }
}

HWY_INLINE auto isFinite(Vector x) { return hn::Lt(hn::Abs(x), splat(std::numeric_limits<double>::infinity())); }

inline int read(const float* samples, int channels, int lanes, double* out, int frames) {
  std::size_t good = 0;
  int lane = 0;
  for (; lane + kWidth <= lanes; lane += kWidth) {
    for (int frame = 0; frame < frames; ++frame) {
      const Vector x = hn::PromoteTo(Doubles(), hn::LoadU(Floats(), samples + frame * channels + lane));
      const auto finite = isFinite(x);
      good += hn::CountTrue(Doubles(), finite);
      store(hn::IfThenElseZero(finite, x), out + frame * kLanes + lane);
    }
  }
  // The rest also take whole vectors, as far as those lie within the samples.
  const int whole = lane < lanes ? std::max(0, frames - (kWidth + channels - 1) / channels) : 0;
  for (int frame = 0; frame < whole; ++frame) {
    const Vector x = hn::PromoteTo(Doubles(), hn::LoadU(Floats(), samples + frame * channels + lane));
    const auto finite = hn::And(hn::FirstN(Doubles(), lanes - lane), isFinite(x));
    good += hn::CountTrue(Doubles(), finite);
    store(hn::IfThenElseZero(finite, x), out + frame * kLanes + lane);
  }
  for (; lane < lanes; ++lane) {
    for (int frame = whole; frame < frames; ++frame) {
      const float x = samples[frame * channels + lane];
      good += std::isfinite(x) ? 1 : 0;
      out[frame * kLanes + lane] = std::isfinite(x) ? x : 0;
    }
  }
  return lanes * frames - static_cast<int>(good);
}

inline int write(const double* in, int lanes, float ceiling, float* samples, int channels, int frames) {
  // A sample that only rounding has pushed over the ceiling is not worth reporting.
  const double tolerated = ceiling * (1 + 1e-7);
  std::size_t good = 0;
  int lane = 0;
  // With fewer channels than a vector holds, each frame is written over the excess of the one before.
  const bool overlaps = lanes == channels && lanes < kWidth;
  const int whole = overlaps ? std::max(0, frames - (kWidth + channels - 1) / channels) : frames;
  for (; lane + (overlaps ? 1 : kWidth) <= lanes; lane += kWidth) {
    const auto counts = hn::FirstN(Doubles(), std::min(lanes, kWidth));
    for (int frame = 0; frame < whole; ++frame) {
      const Vector x = load(in + frame * kLanes + lane);
      good += hn::CountTrue(Doubles(), hn::And(counts, hn::Le(hn::Abs(x), splat(tolerated))));
      const Vector held = hn::Min(hn::Max(hn::IfThenElseZero(hn::Eq(x, x), x), splat(-ceiling)), splat(ceiling));
      hn::StoreU(hn::DemoteTo(Floats(), held), Floats(), samples + frame * channels + lane);
    }
  }
  for (lane = overlaps ? 0 : lane; lane < lanes; ++lane) {
    for (int frame = overlaps ? whole : 0; frame < frames; ++frame) {
      const double x = in[frame * kLanes + lane];
      good += std::abs(x) <= tolerated ? 1 : 0;
      samples[frame * channels + lane] =
          std::isnan(x) ? 0 : static_cast<float>(std::clamp<double>(x, -ceiling, ceiling));
    }
  }
  return lanes * frames - static_cast<int>(good);
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
