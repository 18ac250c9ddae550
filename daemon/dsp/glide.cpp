#include "dsp/glide.hpp"

#include <algorithm>
#include <span>

#include "dsp/shapes.hpp"

namespace iird::dsp {

double Glide::Move::aimAt(double time) const {
  const double left = start + length - time;
  if (length <= blend || left <= 0) return to;
  return to + (from - to) * std::min(left / length, 1.0) * sCurve(left / blend);
}

void Glide::jump(double value) {
  moves_[0] = {0, 0, 0, value, value};
  count_ = 1;
  target_ = value;
  moving_ = false;
}

void Glide::moveTo(double target, Frame now, double length, double rounding) {
  auto start = static_cast<double>(now);
  advanceTo(now);
  if (count_ > 1 && moves_[count_ - 1].start >= start) --count_;
  if (count_ > kUnspacedMoves) {
    const Move& last = moves_[count_ - 1];
    start = std::max(start, last.start + last.blend / kUnspacedMoves);
  }
  if (count_ == kMaxMoves) dropBefore(1);
  moves_[count_] = {start, length, length <= 2 * rounding ? length : rounding, valueAt(start), target};
  ++count_;
  target_ = target;
  moving_ = true;
}

void Glide::advanceThrough(Frame time, int count, double* values) {
  const Move& move = moves_[0];
  const double left = move.start + move.length - static_cast<double>(time);
  const bool isStraight = moving_ && count_ == 1 && left <= move.length && left - count * kGridStep > move.blend;
  if (!isStraight) {
    for (int point = 0; point < count; ++point) values[point] = advanceTo(time + point * kGridStep);
    return;
  }
  const double slope = (move.from - move.to) / move.length;
  for (int point = 0; point < count; ++point) values[point] = move.to + slope * (left - point * kGridStep);
}

void Glide::shiftTo(double target) {
  for (Move& move : std::span(moves_).first(count_)) {
    move.from += target - target_;
    move.to += target - target_;
  }
  moves_[count_ - 1].to = target_ = target;
}

double Glide::advanceMoves(double time) {
  for (int index = count_ - 1; index > 0; --index) {
    if (time >= moves_[index].start + moves_[index].blend) {
      dropBefore(index);
      break;
    }
  }
  if (count_ == 1 && time >= moves_[0].start + moves_[0].length) jump(target_);
  return valueAt(time);
}

double Glide::valueAt(double time) const {
  double value = moves_[0].aimAt(time);
  for (int index = 1; index < count_; ++index) {
    const Move& move = moves_[index];
    value += sCurve((time - move.start) / move.blend) * (move.aimAt(time) - value);
  }
  return value;
}

void Glide::dropBefore(int index) {
  std::copy(moves_.begin() + index, moves_.begin() + count_, moves_.begin());
  count_ -= index;
}

}  // namespace iird::dsp
