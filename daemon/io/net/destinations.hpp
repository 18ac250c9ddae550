#pragma once

#include "control/clients/gateway.hpp"
#include "io/background.hpp"

namespace iird::io {

/// Keeps feedback flowing to the destinations in the config. Their names are looked up off the control thread, and
/// again from time to time, as a tablet may join the network late or get a new address.
class Destinations {
 public:
  Destinations(const std::vector<model::Destination>& destinations, control::Gateway& gateway);

  void tick(double now);

 private:
  struct Entry {
    model::Destination destination;
    control::LinkPointer link;
    std::future<protocol::SocketAddress> lookup;
    double nextLookup = 0;
  };

  void adopt(Entry& entry, const protocol::SocketAddress& address);

  control::Gateway& gateway_;
  std::vector<Entry> entries_;
  std::optional<Background> background_;
};

}  // namespace iird::io
