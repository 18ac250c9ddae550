#pragma once

#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace iird::model {

/// `name`, `name:3` or `name:3-4`.
struct Endpoint {
  std::string node;
  int first = 0;  ///< counted from 1; 0 for all the node's channels
  int last = 0;

  /// Throws a Refusal.
  static Endpoint parse(std::string_view text);
  std::string text() const;

  bool operator==(const Endpoint&) const = default;
  std::strong_ordering operator<=>(const Endpoint& other) const;
};

struct Route {
  Endpoint from;
  Endpoint to;
  double level = 0;  ///< dB
  bool invert = false;

  std::string text() const { return from.text() + " -> " + to.text(); }
  double gain() const;
  /// With the level and polarity that give this gain, as far as a level goes down.
  Route withGain(double gain) const;
  bool isPlain() const { return level == 0 && !invert; }
  bool hasEndsOf(const Route& other) const { return from == other.from && to == other.to; }

  bool operator==(const Route&) const = default;
  bool operator<(const Route& other) const {
    return std::tie(from, to, level, invert) < std::tie(other.from, other.to, other.level, other.invert);
  }
};

/// The one among `routes` that has these ends, or null.
const Route* withEndsOf(const Route& ends, const std::set<Route>& routes);

/// The routes of "a -> b -> c".
std::vector<Route> parseChain(std::string_view text);

/// A set of routes, told apart by their ends, in which those of one node are found without looking at the others.
class Routes {
 public:
  template <typename Iterator>
  struct Range {
    Iterator begin() const { return first; }
    Iterator end() const { return last; }
    bool empty() const { return first == last; }

    Iterator first;
    Iterator last;
  };

  auto begin() const { return byStart_.begin(); }
  auto end() const { return byStart_.end(); }
  std::size_t size() const { return byStart_.size(); }
  bool empty() const { return byStart_.empty(); }
  bool contains(const Route& ends) const { return byStart_.contains(ends); }
  /// Null if there is none.
  const Route* find(const Route& ends) const {
    const auto found = byStart_.find(ends);
    return found == byStart_.end() ? nullptr : &*found;
  }

  auto from(const std::string& node) const {
    return Range<decltype(begin())>{byStart_.lower_bound({{node}, {}}), byStart_.lower_bound({{node + '\0'}, {}})};
  }
  auto into(const std::string& node) const {
    return Range<decltype(byEnd_.begin())>{byEnd_.lower_bound({{}, {node}}),
                                           byEnd_.lower_bound({{}, {node + '\0'}})};
  }
  /// A copy of both kinds.
  std::vector<Route> touching(const std::string& node) const;

  // These two return whether the set has changed.
  bool insert(const Route& route) { return byStart_.insert(route).second && byEnd_.insert(route).second; }
  bool erase(const Route& route) { return byEnd_.erase(route) > 0 && byStart_.erase(route) > 0; }
  /// Takes the place of the one with the same ends, if there is one.
  void assign(const Route& route) {
    erase(route);
    insert(route);
  }

  bool operator==(const Routes& other) const { return byStart_ == other.byStart_; }

 private:
  struct ByStart {
    bool operator()(const Route& left, const Route& right) const {
      const auto order = left.from <=> right.from;
      return order != 0 ? order < 0 : left.to < right.to;
    }
  };
  struct ByEnd {
    bool operator()(const Route& left, const Route& right) const {
      const auto order = left.to <=> right.to;
      return order != 0 ? order < 0 : left.from < right.from;
    }
  };

  std::set<Route, ByStart> byStart_;
  std::set<Route, ByEnd> byEnd_;
};

/// What has happened to a set of routes, less whatever has cancelled out. A route with a new level is among both
/// the removed and the added.
struct RouteChanges {
  void noteAdded(const Route& route) {
    if (removed.erase(route) == 0) added.insert(route);
  }
  void noteRemoved(const Route& route) {
    if (added.erase(route) == 0) removed.insert(route);
  }
  void append(const RouteChanges& later);
  bool empty() const { return added.empty() && removed.empty(); }
  bool onlyLevels() const;

  std::set<Route> added;
  std::set<Route> removed;
};

}  // namespace iird::model
