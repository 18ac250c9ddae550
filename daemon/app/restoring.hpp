#pragma once

#include "app/boot.hpp"
#include "app/state_manager.hpp"
#include "io/files/disk_storage.hpp"

namespace iird::app {

struct Restored {
  model::KeptGraph kept;
  std::optional<control::Progress> progress;
  bool isFromLastWorker = false;  ///< so that the steady clock tells how long ago the progress was saved
  model::Format format;
  model::Setup setup;  ///< with the aliases and cues that were last loaded
  StateManager::Start keeping;
};

/// The graph to start with: that of the worker before, of the state file, or of the config, as much of it as fits.
/// One that two workers in a row have not survived gives way to the next. Throws a Refusal if that is the config's.
Restored restore(const Boot& boot, Lifeline& lifeline, io::DiskStorage& storage, const Patience& patience);

/// The copies that a worker which ended early may have left unwritten.
std::vector<io::StateFile::Copy> owedCopies(const Lifeline& lifeline, const io::StateFile& file);

}  // namespace iird::app
