#include "model/ranges.hpp"

#include <charconv>
#include <optional>

#include "design/refusal.hpp"
#include "nodes/limits.hpp"
#include "protocol/text.hpp"

namespace iird::model {
namespace {

struct WrittenRange {
  std::size_t start;
  std::size_t end;
  long first;
  long last;
  std::size_t digits;  ///< to pad to
};

std::optional<WrittenRange> nextRange(std::string_view text, std::size_t from) {
  constexpr std::size_t kMostDigits = 9;
  const std::size_t dots = text.find("..", from);
  const std::size_t start = dots == std::string_view::npos ? dots : text.rfind('{', dots);
  if (start == std::string_view::npos || start < from) return std::nullopt;
  const std::size_t close = text.find('}', dots);
  const auto numberOf = [&](std::string_view digits) {
    long number = -1;
    const char* end = digits.data() + digits.size();
    if (close == std::string_view::npos || digits.size() > kMostDigits ||
        std::from_chars(digits.data(), end, number).ptr != end || number < 0)
      refuse("{} is not a range: write two whole numbers, as in band{{1..8}}", protocol::quote(text.substr(start)));
    return number;
  };
  const std::string_view first = protocol::trimmed(text.substr(start + 1, dots - start - 1));
  const std::string_view last = protocol::trimmed(text.substr(dots + 2, close - dots - 2));
  const auto padding = [](std::string_view digits) { return digits.starts_with('0') ? digits.size() : 1; };
  return WrittenRange{start, close + 1, numberOf(first), numberOf(last), std::max(padding(first), padding(last))};
}

}  // namespace

Stepping::Stepping(const std::vector<std::string_view>& texts) {
  for (const std::string_view text : texts) {
    for (auto range = nextRange(text, 0); range; range = nextRange(text, range->end)) {
      const auto count = static_cast<std::size_t>(std::abs(range->last - range->first) + 1);
      if (count > kMaxNodes) refuse("a range has at most {} steps, not {}", kMaxNodes, count);
      if (hasRanges_ && count != count_)
        refuse("ranges that are written together step together, but one has {} steps and one {}", count_, count);
      hasRanges_ = true;
      count_ = count;
    }
  }
}

std::string Stepping::at(std::string_view text, std::size_t step) {
  std::string result;
  std::size_t done = 0;
  for (auto range = nextRange(text, 0); range; range = nextRange(text, done)) {
    const long number = range->first + (range->last < range->first ? -1 : 1) * static_cast<long>(step);
    result += fmt::format("{}{:0{}}", text.substr(done, range->start - done), number, range->digits);
    done = range->end;
  }
  return result.append(text.substr(done));
}

}  // namespace iird::model
