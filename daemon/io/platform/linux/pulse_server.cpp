#include "io/platform/linux/pulse_server.hpp"

#include <algorithm>

#include "io/platform/linux/apis.hpp"
#include "protocol/clock.hpp"

namespace iird::io::platform {
namespace {

PulseServer& serverAt(void* server) { return *static_cast<PulseServer*>(server); }

}  // namespace

template <typename Condition>
bool PulseServer::runUntil(Condition condition) {
  constexpr double kPatienceSeconds = 3;
  constexpr int kStepMicroseconds = 100000;
  for (const double end = steadySeconds() + kPatienceSeconds; !condition();) {
    if (!PA_CONTEXT_IS_GOOD(pa_context_get_state(context_)) || steadySeconds() > end) return false;
    if (pa_mainloop_prepare(loop_, kStepMicroseconds) >= 0 && pa_mainloop_poll(loop_) >= 0)
      pa_mainloop_dispatch(loop_);
  }
  return true;
}

void PulseServer::finish(pa_operation* operation) {
  if (operation == nullptr) return;
  if (!runUntil([&] { return pa_operation_get_state(operation) != PA_OPERATION_RUNNING; }))
    pa_context_disconnect(context_);
  pa_operation_unref(operation);
}

template <typename Info>
Device& PulseServer::add(const Info& info, Direction direction) {
  Device device{.name = info.description != nullptr ? info.description : info.name,
                .address = info.name,
                .rate = static_cast<int>(info.sample_spec.rate),
                .ids = {info.name},
                .card = info.card == PA_INVALID_INDEX ? "" : std::to_string(info.card)};
  device.side(direction) = {info.sample_spec.channels,
                            device.address == (direction == Direction::Output ? defaultSink_ : defaultSource_)};
  places_[keyOf(device)] = {info.index, info.channel_map};
  return devices_.emplace_back(std::move(device));
}

PulseServer::PulseServer()
    : loop_(pa_mainloop_new()), context_(pa_context_new(pa_mainloop_get_api(loop_), "iird")) {
  if (pa_context_connect(context_, nullptr, PA_CONTEXT_NOFLAGS, nullptr) == 0 &&
      runUntil([this] { return pa_context_get_state(context_) == PA_CONTEXT_READY; }))
    list();
}

PulseServer::~PulseServer() {
  pa_context_disconnect(context_);
  pa_context_unref(context_);
  pa_mainloop_free(loop_);
}

PulseServer::Key PulseServer::keyOf(const Device& device) {
  return {device.output.channels > 0 ? Direction::Output : Direction::Input, device.address};
}

void PulseServer::list() {
  const auto onEvent = [](pa_context*, pa_subscription_event_type_t event, std::uint32_t index, void* server) {
    if ((event & PA_SUBSCRIPTION_EVENT_TYPE_MASK) != PA_SUBSCRIPTION_EVENT_REMOVE) return;
    const bool isSink = (event & PA_SUBSCRIPTION_EVENT_FACILITY_MASK) == PA_SUBSCRIPTION_EVENT_SINK;
    std::erase_if(serverAt(server).places_, [&](const auto& entry) {
      return entry.second.index == index && (entry.first.first == Direction::Output) == isSink;
    });
  };
  const auto onServer = [](pa_context*, const pa_server_info* info, void* server) {
    if (info != nullptr && info->default_sink_name != nullptr)
      serverAt(server).defaultSink_ = info->default_sink_name;
    if (info != nullptr && info->default_source_name != nullptr)
      serverAt(server).defaultSource_ = info->default_source_name;
  };
  const auto onSink = [](pa_context*, const pa_sink_info* info, int, void* server) {
    if (info != nullptr) serverAt(server).add(*info, Direction::Output);
  };
  const auto onSource = [](pa_context*, const pa_source_info* info, int, void* server) {
    if (info == nullptr) return;
    Device& device = serverAt(server).add(*info, Direction::Input);
    device.isVirtualInput = info->monitor_of_sink != PA_INVALID_INDEX;
    if (device.isVirtualInput)
      device.monitorOf = info->monitor_of_sink_name != nullptr ? info->monitor_of_sink_name : "?";
  };
  pa_context_set_subscribe_callback(context_, onEvent, this);
  const auto topics = static_cast<pa_subscription_mask_t>(PA_SUBSCRIPTION_MASK_SINK | PA_SUBSCRIPTION_MASK_SOURCE);
  finish(pa_context_subscribe(context_, topics, nullptr, nullptr));
  finish(pa_context_get_server_info(context_, onServer, this));
  finish(pa_context_get_sink_info_list(context_, onSink, this));
  finish(pa_context_get_source_info_list(context_, onSource, this));
}

bool PulseServer::isConnected() {
  for (int events = 0; events < 100 && pa_mainloop_iterate(loop_, 0, nullptr) > 0;) ++events;
  return pa_context_get_state(context_) == PA_CONTEXT_READY;
}

bool PulseServer::stillHas(const Device& device) const { return places_.contains(keyOf(device)); }

bool defaultSourceIsMonitor() {
  return std::ranges::any_of(PulseServer().devices(),
                             [](const Device& device) { return device.input.isDefault && device.isVirtualInput; });
}

}  // namespace iird::io::platform
