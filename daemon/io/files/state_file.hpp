#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "model/graph.hpp"

namespace iird::io {

/// The file named by `--state`, and those beside it. Every call may block.
class StateFile {
 public:
  /// Keeps any other iird from the file for as long as it lives.
  class Lock {
   public:
    /// Throws a Refusal if another has it. Where no lock can be made, as on a read-only disk, there is none.
    explicit Lock(const StateFile& file);
    ~Lock();
    Lock(const Lock&) = delete;
    Lock& operator=(const Lock&) = delete;

   private:
    int descriptor_;
  };

  /// A graph that another has taken the place of.
  struct Copy {
    std::string text;
    bool isEdited;  ///< so it may be nowhere else
  };

  explicit StateFile(std::filesystem::path path) : path_(std::move(path)) {}

  struct Restored {
    std::optional<model::Graph> graph;
    std::vector<Copy> owed;  ///< to be written before the file is replaced
  };
  using Parse = std::function<model::Graph(std::string_view text, const std::filesystem::path& origin)>;
  /// The newest good state that grew from a config with one of these fingerprints. What cannot be used is logged
  /// and kept under another name.
  Restored restore(const std::vector<std::string>& fingerprints, const Parse& parse) const;

  /// Puts the save before in the place of a state that no worker survives. Returns false if there is no state.
  bool giveUp() const;
  /// The file as it is. Nothing if it cannot be read.
  std::optional<Copy> copy() const;

  // These throw a Refusal.
  void save(std::string_view text) const;
  void keep(const Copy& copy) const;

  /// Where the last copy is.
  std::filesystem::path undoPath() const { return sibling(".undo"); }

 private:
  std::filesystem::path sibling(std::string_view ending) const;
  std::filesystem::path makeRoom(std::string_view ending) const;
  std::string setAside(const std::filesystem::path& file, std::string_view ending) const;

  std::filesystem::path path_;
};

}  // namespace iird::io
