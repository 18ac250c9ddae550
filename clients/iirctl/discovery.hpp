#pragma once

#include "protocol/host.hpp"

namespace iird::iirctl {

struct Found {
  std::string name;
  protocol::Place place;
};

/// The daemons that answer by mDNS within `seconds`, by name. Throws a runtime_error if Avahi cannot be asked.
std::vector<Found> discover(double seconds);

}  // namespace iird::iirctl
