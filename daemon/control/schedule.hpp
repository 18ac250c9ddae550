#pragma once

#include <algorithm>
#include <functional>
#include <map>

#include "control/clients/client.hpp"
#include "dsp/time.hpp"

namespace iird::control {

/// The cues that a message stems from.
struct Origin {
  /// The one that holds the message, and those that fired that one in the same bundle.
  std::vector<std::string> cues;
  /// What is due before this frame has been done already, and is repeated only for its values.
  dsp::Frame repeatsUntil = INT64_MIN;

  bool includes(std::string_view cue) const { return std::ranges::find(cues, cue) != cues.end(); }
};

/// Bundles that wait for their time: a frame of the audio clock, or a second of the steady clock.
/// The second kind becomes a frame only when it is due, as the two clocks drift apart.
class Schedule {
 public:
  static constexpr std::size_t kMaxMessages = 65536;
  static constexpr std::size_t kMaxBytes = std::size_t{32} << 20U;
  static constexpr double kLongestWaitSeconds = 366 * 86400.0;

  struct Entry {
    std::vector<protocol::Message> messages;
    ClientPointer client;
    dsp::Frame frame = 0;
    Origin origin;
  };
  using FrameAt = std::function<dsp::Frame(double seconds)>;

  explicit Schedule(std::uint64_t revision = 0) : revision_(revision) {}

  /// Each throws a Refusal if the schedule is full.
  void add(Entry entry);
  void addAtSecond(double seconds, Entry entry);

  std::optional<dsp::Frame> next(const FrameAt& frameAt) const;
  /// Removes the entry that next() spoke of.
  Entry take(const FrameAt& frameAt);

  /// Whether anything that waits may change which nodes there are.
  bool mayAddNodes() const { return adding_ > 0; }
  std::size_t size() const { return messages_; }
  /// Of those that wait for a frame.
  void dropIf(const std::function<bool(const Entry&)>& goes);
  void clear() { *this = Schedule(revision_ + (messages_ > 0 ? 1 : 0)); }
  /// Copies of all, each with its frame.
  std::vector<Entry> entries(const FrameAt& frameAt) const;
  /// Counts up whenever an entry comes or goes.
  std::uint64_t revision() const { return revision_; }

  /// Moves the frames to a new audio clock.
  void rebase(const std::function<dsp::Frame(dsp::Frame)>& moved);

 private:
  void admit(const Entry& entry);
  void dismiss(const Entry& entry);

  std::multimap<dsp::Frame, Entry> byFrame_;
  std::multimap<double, Entry> bySecond_;
  std::size_t messages_ = 0;
  std::size_t bytes_ = 0;
  std::ptrdiff_t adding_ = 0;
  std::uint64_t revision_;
};

}  // namespace iird::control
