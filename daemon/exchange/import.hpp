#pragma once

#include "exchange/pipeline.hpp"
#include "exchange/speaker_layout.hpp"

namespace iird::exchange {

struct ImportRequest {
  std::string file;  ///< for messages, and to find what it includes
  std::optional<double> rate;
  /// Gives the bytes of an included file, or throws.
  std::function<std::string(const std::filesystem::path&)> read;
  std::optional<SpeakerLayout> layout;
};

struct Imported {
  std::string config;
  nodes::Warnings warnings;
  bool lacksRate = false;  ///< it is right at one rate alone, and that is not known
};

/// Another program's filter file as a config. Throws a Refusal with a line for each thing that cannot be carried
/// over.
Imported importFilters(std::string_view bytes, const ImportRequest& request);

/// What the readers of the formats share. Each fault is kept with its line, so that all are told at once.
class ImportLog {
 public:
  /// Runs a step, and keeps its refusal.
  void attempt(const std::string& file, int line, const std::function<void()>& step);
  void warn(const std::string& file, int line, std::string_view text);
  /// Throws a Refusal if there has been a fault, or if nothing was found.
  Imported finish(Pipeline& pipeline, int outputs, const ImportRequest& request, bool knowsRate);

 private:
  /// One text, and all the lines that it is for.
  struct Entry {
    std::string file;
    std::string text;
    std::set<int> lines;
  };
  struct Entries {
    std::vector<Entry> told;
    std::size_t untold = 0;

    void add(const std::string& file, int line, std::string_view text);
    std::vector<std::string> texts() const;
  };

  Entries faults_;
  Entries warnings_;
};

/// The text of a file in any usual encoding. Throws a Refusal.
std::string textOfFile(std::string_view bytes, const std::string& file);

Imported importApo(std::string_view text, const ImportRequest& request);
Imported importMiniDsp(std::string_view text, const ImportRequest& request);
Imported importCamillaDsp(const std::string& text, const ImportRequest& request);

}  // namespace iird::exchange
