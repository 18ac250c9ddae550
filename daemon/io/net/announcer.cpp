#include "io/net/announcer.hpp"

#include "io/log.hpp"

#ifdef IIRD_HAVE_AVAHI
#include <avahi-client/client.h>
#include <avahi-client/publish.h>
#include <avahi-common/alternative.h>
#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-common/simple-watch.h>

#include <atomic>
#include <utility>

#include "control/status.hpp"
#include "io/background.hpp"

namespace iird::io {
namespace {

/// One connection to Avahi. It is polled and does its work between polls, which is simpler than callbacks.
class Publisher {
 public:
  Publisher(std::string name, int port) : name_(std::move(name)), port_(port) {}

  /// Returns when asked to stop, or when Avahi has failed.
  void run(const std::atomic<bool>& stopping) {
    const std::unique_ptr<AvahiSimplePoll, void (*)(AvahiSimplePoll*)> poll(avahi_simple_poll_new(),
                                                                            avahi_simple_poll_free);
    const auto onState = [](AvahiClient*, AvahiClientState, void*) {};
    const std::unique_ptr<AvahiClient, void (*)(AvahiClient*)> client(
        avahi_client_new(avahi_simple_poll_get(poll.get()), AvahiClientFlags{}, onState, nullptr, nullptr),
        avahi_client_free);
    if (!client) return;
    AvahiEntryGroup* group = nullptr;  // freed with the client
    while (!stopping && avahi_client_get_state(client.get()) != AVAHI_CLIENT_FAILURE) {
      if (group == nullptr && avahi_client_get_state(client.get()) == AVAHI_CLIENT_S_RUNNING) {
        group = avahi_entry_group_new(client.get(), onGroupState, this);
        if (group == nullptr) return;
        publish(group);
      }
      if (std::exchange(collided_, false)) {
        rename();
        publish(group);
      }
      // After a change of the host's name, the records must be made anew.
      if (group != nullptr && avahi_client_get_state(client.get()) != AVAHI_CLIENT_S_RUNNING) return;
      avahi_simple_poll_iterate(poll.get(), 100);
    }
  }

 private:
  static void onGroupState(AvahiEntryGroup* /*group*/, AvahiEntryGroupState state, void* data) {
    auto& self = *static_cast<Publisher*>(data);
    if (state == AVAHI_ENTRY_GROUP_COLLISION) self.collided_ = true;
    if (state == AVAHI_ENTRY_GROUP_ESTABLISHED) log(Level::Info, "announced on the network as '{}'", self.name_);
  }

  void rename() {
    char* other = avahi_alternative_service_name(name_.c_str());
    name_ = other;
    avahi_free(other);
  }

  void publish(AvahiEntryGroup* group) {
    const std::string mark = "iird=" + std::string(control::version());
    avahi_entry_group_reset(group);
    for (const char* type : {"_osc._udp", "_osc._tcp", "_oscjson._tcp"}) {
      const int result = avahi_entry_group_add_service(group, AVAHI_IF_UNSPEC, AVAHI_PROTO_UNSPEC,
                                                       AvahiPublishFlags{}, name_.c_str(), type, nullptr, nullptr,
                                                       static_cast<std::uint16_t>(port_), mark.c_str(), nullptr);
      collided_ = result == AVAHI_ERR_COLLISION;
      if (collided_) return;
      if (result < 0) return log(Level::Warning, "cannot be announced on the network: {}", avahi_strerror(result));
    }
    avahi_entry_group_commit(group);
  }

  std::string name_;
  int port_;
  bool collided_ = false;
};

}  // namespace

class Announcer::Task {
 public:
  Task(std::string name, int port) {
    background_.run([stopping = stopping_, publisher = Publisher(std::move(name), port)]() mutable {
      for (bool first = true; !*stopping; first = false) {
        publisher.run(*stopping);
        if (first && !*stopping)
          log(Level::Info, "Avahi is not running, so iird is not announced on the network until it is");
        for (int wait = 0; wait < 20 && !*stopping; ++wait)
          std::this_thread::sleep_for(std::chrono::milliseconds(100));
      }
    });
  }
  ~Task() { *stopping_ = true; }
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;

 private:
  std::shared_ptr<std::atomic<bool>> stopping_ = std::make_shared<std::atomic<bool>>(false);
  Background background_;
};

}  // namespace iird::io
#else
namespace iird::io {

class Announcer::Task {
 public:
  Task(const std::string& /*name*/, int /*port*/) {
    log(Level::Info, "this build has no Avahi, so iird is not announced on the network");
  }
};

}  // namespace iird::io
#endif

namespace iird::io {

Announcer::Announcer(std::string name, int port) : task_(std::make_unique<Task>(std::move(name), port)) {}
Announcer::~Announcer() = default;

}  // namespace iird::io
