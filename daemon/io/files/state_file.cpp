#include "io/files/state_file.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include <boost/crc.hpp>

#include "io/files/atomic_file.hpp"
#include "io/log.hpp"
#include "model/config.hpp"
#include "protocol/text_file.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kHeader =
    "# The state of iird. It is checked when read, so edit the config instead.\n# config ";
constexpr std::string_view kTrailer = "# checksum ";
constexpr std::size_t kDigits = 8;

constexpr double kFirstSaveSeconds = 0.2;
constexpr double kSaveInterval = 1.5;

std::string channelsNote(const std::string& file) { return fmt::format("# channels of {}\t", file); }

}  // namespace

std::string fingerprintOf(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return fmt::format("{:08x}", crc.checksum());
}

std::string stateText(const model::Graph& graph, const std::string& configFingerprint) {
  std::string body = fmt::format("{}{}\n{}", kHeader, configFingerprint, model::writeGraph(graph));
  for (const auto& entry : graph.nodes) {
    const model::Node& node = entry.second;
    if (node.type() == model::NodeType::File)
      body += fmt::format("{}{}\n", channelsNote(node.file()), node.fileChannels);
  }
  return fmt::format("{}{}{}\n", body, kTrailer, fingerprintOf(body));
}

int channelsInState(std::string_view text, const std::string& file) {
  const std::string note = "\n" + channelsNote(file);
  const std::size_t at = text.find(note);
  int channels = 1;
  if (at != std::string_view::npos) std::from_chars(&text[at + note.size()], text.data() + text.size(), channels);
  return std::clamp(channels, 1, model::kMaxChannels);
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

fs::path StateFile::sibling(std::string_view ending) const { return fs::path(path_) += ending; }

/// Earlier ones are kept too, up to a few. Returns the words that say where it went.
std::string StateFile::setAside(const fs::path& file, std::string_view ending) const {
  constexpr int kKept = 9;
  const auto numbered = [&](int number) {
    return sibling(number == 0 ? std::string(ending) : fmt::format("{}.{}", ending, number));
  };
  std::error_code error;
  if (!fs::is_regular_file(file, error)) return "it stays where it is";
  for (int number = kKept; number > 0; --number) fs::rename(numbered(number - 1), numbered(number), error);
  fs::rename(file, numbered(0), error);
  return error ? "it stays where it is: " + error.message() : "it is kept as " + numbered(0).string();
}

std::optional<model::Graph> StateFile::restore(const std::string& configFingerprint, const Parse& parse) const {
  std::error_code error;
  const fs::path backup = sibling(".bak");
  for (const fs::path& file : {path_, backup}) AtomicFile::removeDrafts(file);
  if (!fs::exists(path_, error)) return std::nullopt;  // deleting it is the way to start afresh
  for (const fs::path& file : {path_, backup}) {
    if (!fs::exists(file, error)) break;
    try {
      if (!fs::is_regular_file(file, error)) refuse("it is not a regular file");
      const std::string text = model::readConfig(file);
      if (verifyState(text) != configFingerprint) {
        log(Level::Warning,
            "the config has been edited since {} was saved, so the config wins; the state is displaced and {}",
            file.string(), setAside(file, ".displaced"));
        return std::nullopt;
      }
      model::Graph graph = parse(text, file);
      log(file == path_ ? Level::Info : Level::Warning, "restored the {}state from {}",
          file == path_ ? "" : "last good ", file.string());
      return graph;
    } catch (const Refusal& refusal) {
      log(Level::Warning, "the state {} is damaged or unusable: {}; {}", file.string(), refusal.what(),
          setAside(file, ".damaged"));
    }
  }
  log(Level::Warning, "there is no good state, so the config is used");
  return std::nullopt;
}

void StateFile::save(std::string_view text) const {
  if (text.size() > protocol::kMaxTextFileSize)
    refuse("{}: the graph is larger than a config may be", path_.string());
  std::error_code error;
  if (path_.has_parent_path()) fs::create_directories(path_.parent_path(), error);
  AtomicFile file(path_);
  file.write(text);
  // A second name for the old file writes no data. Where there are no hard links, as on FAT, there is a copy.
  const fs::path backup = sibling(".bak");
  const bool hadState = fs::exists(path_, error);
  if (hadState) fs::remove(backup, error);
  if (hadState) fs::create_hard_link(fs::canonical(path_, error), backup, error);
  file.commit();
  if (!hadState || error) writeAtomically(backup, text);
}

void StateSaver::offer(std::string text, double now) {
  if (text == latest_) return;
  latest_ = std::move(text);
  if (!std::exchange(unsaved_, true)) due_ = std::max(due_, now + kFirstSaveSeconds);
}

void StateSaver::start(double now) {
  unsaved_ = false;
  due_ = now + kSaveInterval;
  saving_ = background_.run([file = file_, text = latest_]() -> std::string {
    try {
      file.save(text);
    } catch (const Refusal& refusal) {
      return refusal.what();
    }
    return "";
  });
}

void StateSaver::tick(double now) {
  if (isReady(saving_)) {
    const std::string fault = saving_.get();
    if (!fault.empty() && !failing_)
      log(Level::Warning, "the state cannot be saved, and will be tried again; the sound goes on: {}", fault);
    if (fault.empty() && failing_) log(Level::Info, "the state is being saved again");
    failing_ = !fault.empty();
    unsaved_ = unsaved_ || failing_;
  }
  if (unsaved_ && !saving_.valid() && now >= due_) start(now);
}

void StateSaver::flush(double seconds) {
  if (unsaved_) start(0);
  isReady(saving_, seconds);
  due_ = HUGE_VAL;
  tick(0);
}

}  // namespace iird::io
