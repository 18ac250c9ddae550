#include "protocol/spelling.hpp"

#include <algorithm>
#include <array>

#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

/// What other programs and habit call things, where that is not near in spelling.
constexpr std::array<std::pair<std::string_view, std::string_view>, 34> kOtherNames{
    {{"lp", "lowpass"},        {"lpf", "lowpass"},     {"highcut", "lowpass"}, {"hp", "highpass"},
     {"hpf", "highpass"},      {"lowcut", "highpass"}, {"bp", "bandpass"},     {"bpf", "bandpass"},
     {"bs", "bandstop"},       {"br", "bandstop"},     {"ap", "allpass"},      {"ls", "lowshelf"},
     {"hs", "highshelf"},      {"pk", "peak"},         {"peq", "peak"},        {"bell", "peak"},
     {"eq", "peak"},           {"biquad", "sos"},      {"white", "noise"},     {"osc", "sine"},
     {"lr", "linkwitz-riley"}, {"bw", "butterworth"},  {"bw", "bandwidth"},    {"width", "bandwidth"},
     {"cutoff", "freq"},       {"centre", "freq"},     {"center", "freq"},     {"fc", "freq"},
     {"resonance", "q"},       {"res", "q"},           {"volume", "level"},    {"vol", "level"},
     {"time", "delay"},        {"ls", "list"}}};

/// Insertions, deletions, changes and swaps of neighbours each count as one edit. It stops counting above `most`.
std::size_t editDistance(std::string_view left, std::string_view right, std::size_t most) {
  if (left.size() > right.size() + most || right.size() > left.size() + most) return most + 1;
  std::array<std::vector<std::size_t>, 3> rows;
  rows.fill(std::vector<std::size_t>(right.size() + 1));
  const auto at = [&](std::size_t i, std::size_t j) -> std::size_t& { return rows[i % 3][j]; };
  for (std::size_t i = 0; i <= left.size(); ++i) {
    for (std::size_t j = 0; j <= right.size(); ++j) {
      if (i == 0 || j == 0) {
        at(i, j) = i + j;
        continue;
      }
      at(i, j) =
          std::min({at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + (left[i - 1] == right[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1])
        at(i, j) = std::min(at(i, j), at(i - 2, j - 2) + 1);
    }
    if (std::ranges::min(rows[i % 3]) > most + 1) return most + 1;
  }
  return at(left.size(), right.size());
}

std::string_view nearest(const std::string& word, const std::vector<std::string_view>& candidates) {
  const std::string_view stem =
      std::string_view(word).substr(0, word.find_last_not_of("0123456789") + 1);  // as in lr4
  for (const auto& [theirs, ours] : kOtherNames) {
    if (stem == theirs && std::ranges::find(candidates, ours) != candidates.end()) return ours;
  }
  const std::size_t mostEdits = word.size() < 2 ? 0 : word.size() <= 6 ? 1 : word.size() <= 10 ? 2 : 3;
  std::string_view best;
  std::size_t least = SIZE_MAX;
  for (const std::string_view candidate : candidates) {
    // A word that was cut short or spelled out in full is a better guess than the count of edits says.
    const std::string other = lowercase(candidate);
    const bool prefix = std::min(word.size(), other.size()) >= 3 &&
                        (other.starts_with(word) || (word.starts_with(other) && !word.starts_with(other + '/')));
    const std::size_t edits = editDistance(word, other, mostEdits);
    const std::size_t distance = std::min(edits <= mostEdits ? 2 * edits : SIZE_MAX, prefix ? 3 : SIZE_MAX);
    if (distance < least) best = candidate;
    least = std::min(least, distance);
  }
  return best;
}

}  // namespace

std::string suggestion(std::string_view word, const std::vector<std::string_view>& candidates) {
  const std::string_view best = nearest(lowercase(word.substr(0, 64)), candidates);
  return best.empty() ? "" : "; did you mean " + quote(best) + "?";
}

}  // namespace iird::protocol
