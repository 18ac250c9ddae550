#include "io/files/state_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>

#include "io/files/atomic_file.hpp"
#include "io/files/state_text.hpp"
#include "io/log.hpp"
#include "model/config.hpp"
#include "protocol/text_file.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;

void makeFolderFor(const fs::path& file) {
  std::error_code error;
  if (file.has_parent_path()) fs::create_directories(file.parent_path(), error);
}

}  // namespace

StateFile::Lock::Lock(const StateFile& file) {
  // Two names may lead to one file.
  std::error_code error;
  const fs::path target = fs::weakly_canonical(file.path_, error);
  const fs::path path = fs::path(error ? file.path_ : target) += ".lock";
  makeFolderFor(path);
  descriptor_ = open(path.c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0 || flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
  close(descriptor_);
  refuse("{} is in use by another iird; stop that one, or give this one another --state", file.path_.string());
}

StateFile::Lock::~Lock() {
  if (descriptor_ >= 0) close(descriptor_);
}

fs::path StateFile::sibling(std::string_view ending) const { return fs::path(path_) += ending; }

/// Earlier ones are kept too, up to a few. Returns the name that is now free.
fs::path StateFile::makeRoom(std::string_view ending) const {
  constexpr int kKept = 9;
  const auto numbered = [&](int number) {
    return sibling(number == 0 ? std::string(ending) : fmt::format("{}.{}", ending, number));
  };
  std::error_code error;
  int firstFree = 0;
  while (firstFree < kKept && fs::exists(numbered(firstFree), error)) ++firstFree;
  for (int number = firstFree; number > 0; --number) fs::rename(numbered(number - 1), numbered(number), error);
  return numbered(0);
}

/// Returns the words that say where it went.
std::string StateFile::setAside(const fs::path& file, std::string_view ending) const {
  std::error_code error;
  if (!fs::is_regular_file(file, error)) return "it stays where it is";
  // Or ten edits of the config in a row would push out a state that someone has worked on.
  const std::optional<Copy> latest = StateFile(sibling(ending)).copy();
  const fs::path place = latest && isUntouched(latest->text) ? sibling(ending) : makeRoom(ending);
  fs::rename(file, place, error);
  return error ? "it stays where it is: " + error.message() : "it is kept as " + place.string();
}

StateFile::Restored StateFile::restore(const std::vector<std::string>& fingerprints, const Parse& parse) const {
  std::error_code error;
  const fs::path backup = sibling(".bak");
  for (const fs::path& file : {path_, backup, undoPath(), sibling(".replaced")}) AtomicFile::removeDrafts(file);
  if (!fs::exists(path_, error)) return {};  // deleting it is the way to start afresh
  for (const fs::path& file : {path_, backup}) {
    if (!fs::exists(file, error)) break;
    try {
      if (!fs::is_regular_file(file, error)) refuse("it is not a regular file");
      std::string text = model::readConfig(file);
      if (std::ranges::find(fingerprints, verifyState(text)) == fingerprints.end()) {
        log(Level::Warning,
            "the config's graph has been edited since {} was saved, so the config wins, until /undo; the state is "
            "displaced and {}",
            file.string(), setAside(file, ".displaced"));
        return {.owed = {{std::move(text), fs::exists(file, error)}}};
      }
      model::Graph graph = parse(text, file);
      log(file == path_ ? Level::Info : Level::Warning, "restored the {}state from {}",
          file == path_ ? "" : "last good ", file.string());
      // Or another end before the next save would look like a fresh start.
      if (file == backup) fs::copy_file(backup, path_, error);
      return {std::move(graph)};
    } catch (const Refusal& refusal) {
      log(Level::Warning, "the state {} is damaged or unusable: {}; {}", file.string(), refusal.what(),
          setAside(file, ".damaged"));
    }
  }
  log(Level::Warning, "there is no good state, so the config is used");
  return {};
}

bool StateFile::giveUp() const {
  std::error_code error;
  if (!fs::exists(path_, error)) return false;
  log(Level::Error, "no worker survives the state {}, so an earlier graph is used; {}", path_.string(),
      setAside(path_, ".damaged"));
  if (fs::exists(path_, error)) return false;
  fs::rename(sibling(".bak"), path_, error);
  return true;
}

std::optional<StateFile::Copy> StateFile::copy() const {
  try {
    return Copy{model::readConfig(path_), true};
  } catch (const Refusal&) {
    return std::nullopt;
  }
}

void StateFile::keep(const Copy& copy) const {
  makeFolderFor(path_);
  const std::optional<Copy> latest = StateFile(sibling(".replaced")).copy();
  if (copy.isEdited && (!latest || latest->text != copy.text)) {
    AtomicFile file(sibling(".replaced"));
    file.write(copy.text);
    makeRoom(".replaced");
    file.commit();
  }
  writeAtomically(undoPath(), copy.text);
}

void StateFile::save(std::string_view text) const {
  if (text.size() > protocol::kMaxTextFileSize)
    refuse("{}: the graph is larger than a config may be", path_.string());
  std::error_code error;
  makeFolderFor(path_);
  AtomicFile file(path_);
  file.write(text);
  // A second name for the old file writes no data. Where there are no hard links, as on FAT, there is a copy.
  const fs::path backup = sibling(".bak");
  const bool hadState = fs::exists(path_, error);
  // The backup is to be the graph before, which a save of nothing but progress must not push out.
  if (hadState && fs::exists(backup, error) && haveSameGraph(copy().value_or(Copy()).text, text))
    return file.commit();
  if (hadState) fs::remove(backup, error);
  if (hadState) fs::create_hard_link(fs::canonical(path_, error), backup, error);
  file.commit();
  if (!hadState || error) writeAtomically(backup, text);
}

}  // namespace iird::io
