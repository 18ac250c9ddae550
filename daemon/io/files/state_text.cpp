#include "io/files/state_text.hpp"

#include <algorithm>
#include <boost/crc.hpp>
#include <charconv>

#include "model/config.hpp"
#include "protocol/text_file.hpp"

namespace iird::io {
namespace {

constexpr std::string_view kHeader =
    "# The state of iird. It is checked when read, so edit the config instead.\n# config ";
constexpr std::string_view kTrailer = "# checksum ";
constexpr std::string_view kProgress = "\n# progress ";
constexpr std::size_t kDigits = 8;

std::string channelsNote(const std::string& file) { return fmt::format("# channels of {}\t", file); }

}  // namespace

std::string fingerprintOf(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("{:08x}", crc.checksum());
}

std::string stateText(const model::KeptGraph& kept, const std::string& configFingerprint,
                      std::string_view progress) {
  const model::Graph& graph = kept.graph;
  std::string body = fmt::format("{}{}\n{}", kHeader, configFingerprint, model::writeGraph(graph));
  for (const auto& entry : graph.nodes) {
    const nodes::Node& node = entry.second;
    if (node.needsFile()) body += fmt::format("{}{}\n", channelsNote(node.file()), node.fileChannels);
  }
  constexpr std::size_t kRoomForTheRest = 100;
  if (!progress.empty() && body.size() + progress.size() + kRoomForTheRest < protocol::kMaxTextFileSize)
    body += fmt::format("{}{}\n", kProgress.substr(1), progress);
  return fmt::format("{}{}{}\n", body, kTrailer, fingerprintOf(body));
}

std::optional<std::string_view> progressInState(std::string_view text) {
  const std::size_t start = text.rfind(kProgress);
  if (start == std::string_view::npos) return std::nullopt;
  text.remove_prefix(start + kProgress.size());
  return text.substr(0, text.find('\n'));
}

bool haveSameGraph(std::string_view one, std::string_view other) {
  return one.substr(0, one.rfind(kProgress)) == other.substr(0, other.rfind(kProgress));
}

bool isUntouched(std::string_view text) {
  return text.substr(std::min(text.size(), kHeader.size() + kDigits)).starts_with(kUntouched);
}

int channelsInState(std::string_view text, const std::string& file) {
  const std::string note = "\n" + channelsNote(file);
  const std::size_t at = text.find(note);
  int channels = 0;
  if (at != std::string_view::npos) std::from_chars(&text[at + note.size()], text.data() + text.size(), channels);
  return std::clamp(channels, 0, kMaxChannels);
}

std::string verifyState(std::string_view text) {
  if (text.empty()) refuse("it is empty");
  if (!text.starts_with(kHeader.substr(0, text.size()))) refuse("it is not a state of iird");
  const std::size_t end = text.rfind(kTrailer);
  if (end == std::string_view::npos) refuse("it is cut off");
  if (text.substr(end + kTrailer.size()) != fingerprintOf(text.substr(0, end)) + "\n")
    refuse("its checksum is wrong");
  return std::string(text.substr(kHeader.size(), kDigits));
}

}  // namespace iird::io
