#include "control/schedule.hpp"

#include <algorithm>

#include "design/refusal.hpp"

namespace iird::control {

namespace {

std::ptrdiff_t countAdding(const Schedule::Entry& entry) {
  return std::ranges::count_if(
      entry.messages, [](const protocol::Message& message) { return !message.address.starts_with("/node/"); });
}

}  // namespace

void Schedule::admit(const Entry& entry) {
  const std::size_t bytes = protocol::bytesOf(entry.messages);
  if (messages_ + entry.messages.size() > kMaxMessages || bytes_ + bytes > kMaxBytes) {
    refuse("the schedule is full: it holds {} messages or {} MiB; /cancel empties it", kMaxMessages,
           kMaxBytes >> 20U);
  }
  messages_ += entry.messages.size();
  bytes_ += bytes;
  adding_ += countAdding(entry);
  ++revision_;
}

void Schedule::dismiss(const Entry& entry) {
  ++revision_;
  adding_ -= countAdding(entry);
  messages_ -= entry.messages.size();
  bytes_ -= protocol::bytesOf(entry.messages);
}

void Schedule::add(Entry entry) {
  admit(entry);
  const dsp::Frame frame = entry.frame;
  byFrame_.emplace(frame, std::move(entry));
}

void Schedule::addAtSecond(double seconds, Entry entry) {
  admit(entry);
  bySecond_.emplace(seconds, std::move(entry));
}

std::optional<dsp::Frame> Schedule::next(const FrameAt& frameAt) const {
  if (bySecond_.empty()) return byFrame_.empty() ? std::nullopt : std::optional(byFrame_.begin()->first);
  const dsp::Frame frame = frameAt(bySecond_.begin()->first);
  return byFrame_.empty() ? frame : std::min(frame, byFrame_.begin()->first);
}

Schedule::Entry Schedule::take(const FrameAt& frameAt) {
  const dsp::Frame frame = next(frameAt).value();
  Entry entry = !byFrame_.empty() && byFrame_.begin()->first == frame
                    ? std::move(byFrame_.extract(byFrame_.begin()).mapped())
                    : std::move(bySecond_.extract(bySecond_.begin()).mapped());
  entry.frame = frame;
  dismiss(entry);
  return entry;
}

void Schedule::dropIf(const std::function<bool(const Entry&)>& goes) {
  std::erase_if(byFrame_, [&](const auto& each) {
    if (!goes(each.second)) return false;
    dismiss(each.second);
    return true;
  });
}

std::vector<Schedule::Entry> Schedule::entries(const FrameAt& frameAt) const {
  std::vector<Entry> all;
  for (const auto& [frame, entry] : byFrame_) all.emplace_back(entry).frame = frame;
  for (const auto& [seconds, entry] : bySecond_) all.emplace_back(entry).frame = frameAt(seconds);
  return all;
}

void Schedule::rebase(const std::function<dsp::Frame(dsp::Frame)>& moved) {
  std::multimap<dsp::Frame, Entry> rebased;
  for (auto& [frame, entry] : byFrame_) {
    entry.origin.repeatsUntil = frame < entry.origin.repeatsUntil ? moved(entry.origin.repeatsUntil) : INT64_MIN;
    rebased.emplace(moved(frame), std::move(entry));
  }
  byFrame_ = std::move(rebased);
}

}  // namespace iird::control
