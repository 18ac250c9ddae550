#pragma once

#include <deque>
#include <map>

#include "control/clients/client.hpp"
#include "control/clients/outbox.hpp"

namespace iird::control {

/// Both clocks, read together.
struct Moment {
  double steady = 0;
  double wall = 0;  ///< seconds since 1970
};

/// Bundles that have come in and wait for their turn. They keep their order, since scripts that use a new socket
/// for each message rely on it. Only those of a peer that has yet to read a long answer step aside.
class Inbox {
 public:
  /// Datagrams beyond this are dropped. A connection is not read while it has its own share waiting.
  static constexpr std::size_t kMaxBytes = std::size_t{32} << 20U;

  struct Item {
    protocol::Bundle bundle;
    ClientPointer client;
    Moment arrival;
    std::size_t bytes = 0;
  };

  /// Returns false if there is no room.
  bool add(Item item);
  bool hasAnyFor(const Outbox& outbox) const;
  std::optional<Item> take(const Outbox& outbox);
  /// Takes out every `/ping` that came alone before this time. None overtakes the work of its own connection, as a
  /// script may take its answer for the end of that. `served` is the link whose bundle is being handled, if any.
  std::vector<Item> takePings(double before, const Outbox& outbox, const Link* served);

 private:
  void release(const Item& item);

  std::deque<Item> items_;
  std::map<const Link*, std::deque<Item>> aside_;
  std::size_t bytes_ = 0;
  std::size_t pings_ = 0;
};

}  // namespace iird::control
