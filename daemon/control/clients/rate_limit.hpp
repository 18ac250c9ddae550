#pragma once

#include <algorithm>

namespace iird::control {

/// A token bucket. Times are seconds of a steady clock.
class RateLimit {
 public:
  RateLimit(double perSecond, double burst) : perSecond_(perSecond), burst_(burst), tokens_(burst) {}

  double available(double now) {
    tokens_ = std::min(burst_, tokens_ + std::max(now - last_, 0.0) * perSecond_);
    last_ = now;
    return tokens_;
  }

  bool allow(double now, double cost = 1) {
    if (available(now) < cost) return false;
    tokens_ -= cost;
    return true;
  }

 private:
  double perSecond_;
  double burst_;
  double tokens_;
  double last_ = 0;
};

}  // namespace iird::control
