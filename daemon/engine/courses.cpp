#include "engine/courses.hpp"

#include "engine/signal.hpp"

namespace iird::engine {

// NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): most of the courses are never used
Courses::Courses(Glides& glides, Modulations modulations, Frame time, int first, int count)
    : count_(count), varying_(glides.unsettled()) {
  resting_ = glides.advanceThrough(time, count, [this](int index) { return courses_[index].data(); });
  for (const auto& [reach, terms] : modulations) {
    if (reach.glide.effect != Effect::Tuning) continue;
    dsp::Course& course = courses_[reach.glide.index];
    if (!varies(reach.glide)) course.fill(resting_[reach.glide.index]);
    varying_ |= Glides::Mask{1} << reach.glide.index;
    dsp::Course offsets{};
    for (const auto& [signal, depth, scale] : terms) {
      const dsp::Spline& gain = depth->gain();
      for (int point = 0; point < count; ++point)
        offsets[point] += scale * *gain.point(first + point) * signal->at(first + point);
    }
    for (int point = 0; point < count; ++point) course[point] = reach.shifted(course[point], offsets[point]);
  }
  for (Glides::Mask left = count < dsp::kMaxNewPoints ? varying_ : 0; left != 0; left &= left - 1) {
    dsp::Course& course = courses_[std::countr_zero(left)];
    std::fill(course.begin() + count, course.end(), course[count - 1]);
  }
}

GlideValues Courses::allAt(int point, ModulatedValues& room) const {
  std::ranges::copy(resting_, room.begin());
  for (Glides::Mask left = varying_; left != 0; left &= left - 1)
    room[std::countr_zero(left)] = courses_[std::countr_zero(left)][point];
  return {room.data(), resting_.size()};
}

}  // namespace iird::engine
