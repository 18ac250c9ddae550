#include "iirctl/discovery.hpp"

#include <stdexcept>

#ifdef IIRD_HAVE_AVAHI
#include <avahi-client/client.h>
#include <avahi-client/lookup.h>
#include <avahi-common/error.h>
#include <avahi-common/simple-watch.h>

#include <map>
#include <memory>

#include "protocol/clock.hpp"

namespace iird::iirctl {
namespace {

using Results = std::map<std::string, std::pair<int, protocol::Place>>;  // each with the rank of its address

void onResolved(AvahiServiceResolver* resolver, AvahiIfIndex interface, AvahiProtocol /*protocol*/,
                AvahiResolverEvent event, const char* name, const char* /*type*/, const char* /*domain*/,
                const char* /*host*/, const AvahiAddress* address, std::uint16_t port, AvahiStringList* notes,
                AvahiLookupResultFlags /*flags*/, void* data) {
  // Other programs announce OSC too.
  if (event == AVAHI_RESOLVER_FOUND && avahi_string_list_find(notes, "iird") != nullptr) {
    std::array<char, AVAHI_ADDRESS_STR_MAX> digits{};
    std::string text = avahi_address_snprint(digits.data(), digits.size(), address);
    const protocol::Host host = protocol::Host::parse(text).value_or(protocol::Host{});
    if (text.starts_with("fe80")) text += "%" + std::to_string(interface);
    // A daemon is seen once for each interface and protocol. IPv4 is the most likely to be listened to.
    const std::pair entry((host.isV4() ? 0 : 2) + (host.isLoopback() ? 1 : 0), protocol::Place{text, port});
    const auto [known, fresh] = static_cast<Results*>(data)->emplace(name, entry);
    if (entry.first < known->second.first) known->second = entry;
  }
  avahi_service_resolver_free(resolver);
}

void onBrowsed(AvahiServiceBrowser* browser, AvahiIfIndex interface, AvahiProtocol protocol,
               AvahiBrowserEvent event, const char* name, const char* type, const char* domain,
               AvahiLookupResultFlags /*flags*/, void* data) {
  if (event != AVAHI_BROWSER_NEW) return;
  avahi_service_resolver_new(avahi_service_browser_get_client(browser), interface, protocol, name, type, domain,
                             protocol, AvahiLookupFlags{}, onResolved, data);
}

}  // namespace

std::vector<Found> discover(double seconds) {
  Results results;
  int error = 0;
  const std::unique_ptr<AvahiSimplePoll, void (*)(AvahiSimplePoll*)> poll(avahi_simple_poll_new(),
                                                                          avahi_simple_poll_free);
  const std::unique_ptr<AvahiClient, void (*)(AvahiClient*)> client(
      avahi_client_new(avahi_simple_poll_get(poll.get()), AvahiClientFlags{}, nullptr, nullptr, &error),
      avahi_client_free);
  if (!client || avahi_service_browser_new(client.get(), AVAHI_IF_UNSPEC, AVAHI_PROTO_UNSPEC, "_osc._udp", nullptr,
                                           AvahiLookupFlags{}, onBrowsed, &results) == nullptr) {
    throw std::runtime_error(std::string("discovery needs avahi-daemon: ") +
                             avahi_strerror(client ? avahi_client_errno(client.get()) : error) +
                             "; name the daemons with --to");
  }
  for (const double until = steadySeconds() + seconds; steadySeconds() < until;)
    avahi_simple_poll_iterate(poll.get(), 50);
  std::vector<Found> found;
  found.reserve(results.size());
  for (const auto& [name, entry] : results) found.push_back({name, entry.second});
  return found;
}

}  // namespace iird::iirctl
#else
std::vector<iird::iirctl::Found> iird::iirctl::discover(double /*seconds*/) {
  throw std::runtime_error("this build has no Avahi, so it cannot discover daemons; name them with --to");
}
#endif
