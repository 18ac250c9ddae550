#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace iird::model {

/// Texts with ranges such as `band{1..8}`, which all step together. `{8..1}` counts down, and `{01..12}` pads.
class Stepping {
 public:
  /// Throws a Refusal if the ranges differ in length, or one is longer than a graph can be.
  explicit Stepping(const std::vector<std::string_view>& texts);

  bool hasRanges() const { return hasRanges_; }
  /// 1 without ranges.
  std::size_t count() const { return count_; }
  /// One of the texts, with a number in the place of each range.
  static std::string at(std::string_view text, std::size_t step);

 private:
  bool hasRanges_ = false;
  std::size_t count_ = 1;
};

}  // namespace iird::model
