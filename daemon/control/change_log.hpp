#pragma once

#include "control/link.hpp"
#include "control/transaction.hpp"
#include "model/aliases.hpp"

namespace iird::control {

/// Gathers changes for a short while, so that a storm of them is reported as its latest values.
class ChangeLog {
 public:
  struct Notice {
    protocol::Message message;
    LinkPointer origin;  ///< null if no one sender caused it
  };

  /// `graph` is as the changes have left it.
  void note(const Changes& changes, const LinkPointer& origin, const model::Graph& graph, double rate);

  bool empty() const { return nodes_.empty() && !routesBefore_; }

  /// The messages that tell of everything noted, which is then forgotten.
  std::vector<Notice> take(const model::Graph& graph, double rate, const model::Aliases& aliases);

 private:
  struct Entry {
    bool existed = false;
    bool added = false;
    LinkPointer adder;
    std::map<model::Key, LinkPointer> keys;  ///< and who changed each last
  };

  void addRouteNotices(const model::Routes& routes, std::vector<Notice>& notices) const;

  std::map<std::string, Entry> nodes_;
  std::optional<model::Routes> routesBefore_;
  LinkPointer rewirer_;
};

}  // namespace iird::control
