#pragma once

#include <functional>
#include <map>
#include <set>

#include "control/clients/link.hpp"
#include "protocol/message.hpp"

namespace iird::control {

/// One OSCQuery client's LISTEN list. It is sent all feedback, and passes on what the client asked for, along with
/// notices of nodes that come and go.
class QueryListener : public Link {
 public:
  static constexpr std::size_t kMaxPaths = 16384;

  /// `deliver` takes JSON if `text` is set, and otherwise one OSC message.
  explicit QueryListener(std::function<void(std::string_view bytes, bool text)> deliver)
      : deliver_(std::move(deliver)) {
    isStream = true;
  }

  /// Handles the client's JSON. Throws a Refusal.
  void command(std::string_view json);
  void send(std::string_view packet) override;
  /// Lets its subscriptions lapse.
  void close() override { ended_ = true; }
  bool closed() const override { return ended_; }

 private:
  void notify(const char* command, const std::string& path) const;
  void passEdges(const protocol::Message& edges);

  std::function<void(std::string_view, bool)> deliver_;
  std::set<std::string, std::less<>> paths_;
  std::map<std::string, std::size_t> edgeCounts_;
  bool ended_ = false;
};

}  // namespace iird::control
