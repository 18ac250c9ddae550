#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

namespace iird::design {

using Complex = std::complex<double>;

inline constexpr double kPi = std::numbers::pi;
inline constexpr int kMaxOrder = 32;
inline constexpr int kMaxSections = 32;
inline constexpr double kLowestFrequency = 0.1;
inline constexpr double kLowestBandwidth = 0.01;
/// How far past 1 a held q may take a warped width.
inline constexpr double kWidthRoom = 0.2;

/// The bilinear transform sends Nyquist to infinity, so frequencies stop just short of it.
constexpr double highestFrequency(double rate) { return rate * 4999 / 10000; }

inline double amplitudeOf(double decibels) { return std::exp(decibels * std::numbers::ln10 / 20); }
inline double decibelsOf(double amplitude) { return 20 * std::log10(std::max(amplitude, 1e-20)); }

enum class Type {
  Lowpass,
  Highpass,
  Bandpass,
  Bandstop,
  Peak,
  Lowshelf,
  Highshelf,
  Notch,
  Allpass,
  Sos,
  Tilt,
  Linkwitz
};
enum class Family { Butterworth, Chebyshev, InverseChebyshev, Elliptic, Bessel, LinkwitzRiley, Resonant };
enum class Norm { Textbook, HalfPower, Delay, Phase, Cookbook };
enum class Method { Bilinear, Impulse, Step };

constexpr bool isBand(Type type) { return type == Type::Bandpass || type == Type::Bandstop; }
constexpr bool hasPrototype(Type type) { return type == Type::Lowpass || type == Type::Highpass || isBand(type); }
constexpr bool isShelf(Type type) { return type == Type::Lowshelf || type == Type::Highshelf; }
constexpr bool passesLow(Type type) { return type == Type::Lowpass || type == Type::Bandstop; }
constexpr bool passesHigh(Type type) { return type == Type::Highpass || type == Type::Bandstop; }

/// b0 b1 b2 a0 a1 a2, as SciPy's sosfilt takes them.
using Biquad = std::array<double, 6>;

/// What fixes the layout of a filter's sections. A change of shape needs a crossfade.
struct Shape {
  Type type = Type::Lowpass;
  Family family = Family::Butterworth;
  int order = 2;  ///< of the prototype, or the poles of a shelf or an all-pass
  Norm norm = Norm::Textbook;
  Method method = Method::Bilinear;
  std::vector<Biquad> biquads;  ///< Type::Sos only

  bool operator==(const Shape&) const = default;
};

/// What may move from one sample to the next. Hz and dB.
struct Tuning {
  double frequency = 1000;
  double bandwidth = 1000;
  double ripple = 1;
  double attenuation = 60;
  double gain = 0;
  // What a Linkwitz transform makes of a box with that frequency and width.
  double targetFrequency = 30;
  double targetQ = 0.707;

  bool operator==(const Tuning&) const = default;
};

struct Filter {
  Shape shape;
  Tuning tuning;
  double rate = 48000;

  bool operator==(const Filter&) const = default;
};

/// (high u^2 + band u + low) / (u^2 + k u + 1), where u = s / g.
/// In a digital section s = (z - 1) / (z + 1); in an analog one s is in radians per sample.
struct Section {
  double g = 1;
  double k = 2;
  double high = 1;
  double band = 2;
  double low = 1;
  bool firstOrder = false;

  /// (high u + low) / (u + 1), times (u + 1) / (u + 1), so that one kernel runs both orders.
  static Section ofFirstOrder(double g, double high, double low) { return {g, 2, high, high + low, low, true}; }

  Complex at(Complex s) const {
    const Complex u = s / g;
    if (firstOrder) return (high * u + low) / (u + 1.0);
    return ((high * u + band) * u + low) / ((u + k) * u + 1.0);
  }

  /// The squared magnitude of at({0, frequency}), which is far cheaper.
  double powerAt(double frequency) const {
    const double x = frequency / g;
    const auto norm = [](double real, double imaginary) { return real * real + imaginary * imaginary; };
    if (firstOrder) return norm(low, high * x) / norm(1, x);
    return norm(low - high * x * x, band * x) / norm(1 - x * x, k * x);
  }

  void scale(double factor) {
    high *= factor;
    band *= factor;
    low *= factor;
  }

  bool operator==(const Section&) const = default;
};

/// A list with its storage inside, for code that may run on the audio thread.
template <typename T, std::size_t Capacity>
class FixedList {
 public:
  void add(const T& item) { items_[size_++] = item; }
  void clear() { size_ = 0; }
  std::size_t size() const { return size_; }
  T& operator[](std::size_t index) { return items_[index]; }
  const T& operator[](std::size_t index) const { return items_[index]; }
  T* begin() { return items_.data(); }
  T* end() { return items_.data() + size_; }
  const T* begin() const { return items_.data(); }
  const T* end() const { return items_.data() + size_; }
  bool operator==(const FixedList& other) const { return std::ranges::equal(*this, other); }

 private:
  std::array<T, Capacity> items_{};
  std::size_t size_ = 0;
};

using Sections = FixedList<Section, kMaxSections>;

}  // namespace iird::design
