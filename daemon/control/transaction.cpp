#include "control/transaction.hpp"

#include <utility>

#include "model/wiring.hpp"

namespace iird::control {

using model::Key;
using model::Node;

namespace {

/// Whether widths, or the routes that are allowed, may differ between the two.
bool wiresDifferently(const Node& left, const Node& right) {
  const auto role = [](const Node& node) {
    return model::isFilter(node.type()) ? model::NodeType::Mix : node.type();
  };
  return role(left) != role(right) || left.number(Key::Channels) != right.number(Key::Channels) ||
         left.fileChannels != right.fileChannels;
}

}  // namespace

Transaction::Transaction(model::Graph& graph, const model::Format& format, Storage& storage)
    : graph_(graph), format_(format), storage_(storage) {}

Transaction::~Transaction() {
  for (auto& [name, edit] : edits_) {
    if (edit.before) {
      graph_.nodes.insert_or_assign(name, std::move(*edit.before));
    } else {
      graph_.nodes.erase(name);
    }
  }
  if (routesBefore_) graph_.routes = std::move(*routesBefore_);
}

void Transaction::warn(model::Warnings texts) {
  for (std::string& text : texts) warnings_.emplace_back(cause_, std::move(text));
}

void Transaction::spend(std::size_t steps) {
  constexpr std::size_t kMaxSteps = 500000;
  steps_ += steps;
  if (steps_ > kMaxSteps)
    refuse("this is too much work for one bundle: it visits nodes more than {} times; send it in parts", kMaxSteps);
}

Transaction::Edit& Transaction::edit(const std::string& name, Time time) {
  spend(1);
  const auto [entry, first] = edits_.try_emplace(name);
  Edit& edit = entry->second;
  if (const auto node = graph_.nodes.find(name); first && node != graph_.nodes.end()) edit.before = node->second;
  edit.cause = cause_;
  edit.lastTime = time;
  edit.adopted = false;
  return edit;
}

void Transaction::rewire(Time time, const Node& affected) {
  if (!routesBefore_) routesBefore_ = graph_.routes;
  wiringCause_ = cause_;
  wiringTime_ = time.value_or(affected.number(Key::Glide));
}

void Transaction::timeRoute(const model::Route& route, Time time) {
  routeTimes_[{route.from.node, route.to.node}] = time;
}

/// Routes that were given no time share the bundle's, so that those which replace one another cross evenly.
engine::FadeTimes Transaction::fadeTimes() const {
  engine::FadeTimes times{wiringTime_};
  for (const auto& [nodes, time] : routeTimes_) times.between[nodes] = time.value_or(wiringTime_);
  return times;
}

void Transaction::set(const std::string& name, const model::Parameter& parameter, model::Arguments values,
                      Time time) {
  graph_.node(name);
  Edit& entry = edit(name, time);
  Node& node = graph_.nodes.at(name);
  if (parameter.clock) {
    auto& previous = entry.times[*parameter.clock];
    if (previous && *previous == 0.0 && time != 0.0)
      entry.afterJump = {node.settings(format_.rate), timesOf(entry, node)};
    previous = time;
  }
  model::Warnings warnings;
  node.set(parameter, values, format_.rate, model::Range::Clamp, warnings);
  warn(std::move(warnings));
}

void Transaction::trigger(const std::string& name) {
  const model::NodeType type = graph_.node(name).type();
  if (type != model::NodeType::Impulse && type != model::NodeType::File)
    refuse("only an impulse or a file can be triggered");
  edit(name, {});
  graph_.nodes.at(name).trigger();
}

void Transaction::add(const std::string& name, Time time) {
  model::checkNodeName(name);
  if (graph_.nodes.contains(name)) refuse("there is already a node '{}'", name);
  edit(name, time);
  rewire(time, graph_.nodes[name]);
}

void Transaction::remove(const std::string& name, Time time) {
  const Node& node = graph_.node(name);
  if (model::isPort(node.type())) refuse("in and out cannot be removed");
  edit(name, time);
  rewire(time, node);
  std::erase_if(graph_.routes, [&](const model::Route& route) {
    const bool own = route.from.node == name || route.to.node == name;
    if (own) timeRoute(route, time);
    return own;
  });
  graph_.nodes.erase(name);
}

void Transaction::connect(const model::Route& route, Time time) {
  graph_.node(route.from.node);
  rewire(time, graph_.node(route.to.node));
  if (graph_.routes.insert(route).second) timeRoute(route, time);
}

void Transaction::disconnect(const model::Route& route, Time time) {
  graph_.node(route.from.node);
  rewire(time, graph_.node(route.to.node));
  timeRoute(route, time);
  // A bare name stands for any of the node's channels.
  const auto covers = [](const model::Endpoint& asked, const model::Endpoint& endpoint) {
    return asked == endpoint || (asked.first == 0 && asked.node == endpoint.node);
  };
  if (graph_.routes.erase(route) > 0) return;
  if (std::erase_if(graph_.routes, [&](const model::Route& each) {
        return covers(route.from, each.from) && covers(route.to, each.to);
      }) == 0) {
    refuse("there is no route {}; /graph/routes lists them", route.text());
  }
}

void Transaction::replace(model::Graph graph, Time time) {
  for (auto node = graph_.nodes.begin(); node != graph_.nodes.end();) {
    const bool stays = graph.nodes.contains(node->first);
    if (!stays) edit(node->first, time);
    node = stays ? std::next(node) : graph_.nodes.erase(node);
  }
  for (auto& [name, node] : graph.nodes) {
    const auto old = graph_.nodes.find(name);
    if (old != graph_.nodes.end()) node.keepTakeOf(old->second);
    if (old != graph_.nodes.end() && old->second == node) continue;
    Edit& entry = edit(name, time);
    entry.times = {};
    entry.adopted = true;
    graph_.nodes.insert_or_assign(name, std::move(node));
  }
  rewire(time, graph_.node("out"));
  graph_.routes = std::move(graph.routes);
}

void Transaction::hasten(Time time) { hastened_ = time; }

void Transaction::hastenAll(engine::Patcher& patcher) const {
  patcher.hastenRoutes(hastened_->value_or(wiringTime_));
  if (!*hastened_) return;
  for (const auto& entry : graph_.nodes) {
    for (int aspect = 0; aspect < engine::kAspects; ++aspect)
      patcher.hasten(entry.first, static_cast<engine::Aspect>(aspect), **hastened_);
  }
}

void Transaction::settle(const std::string& name, Edit& edit) {
  const auto found = graph_.nodes.find(name);
  if (found == graph_.nodes.end() || found->second == edit.before) return;
  Node& node = found->second;
  cause_ = edit.cause;
  if (!edit.adopted) {
    model::Warnings warnings;
    node.settle(format_.rate, warnings);
    if (node.halfSpecified() && !(edit.before && edit.before->halfSpecified()))
      warnings.emplace_back("a specification takes effect once both pass and stop are set");
    warn(std::move(warnings));
    // A file that starts again is opened again, and may have gone or changed.
    if (node.type() == model::NodeType::File) {
      const bool playsOn =
          edit.before && edit.before->settings(format_.rate).layout == node.settings(format_.rate).layout;
      node.fileChannels = playsOn ? edit.before->fileChannels : storage_.probe(node.file());
    }
  }
  if (wiringCause_ == nullptr && edit.before && wiresDifferently(*edit.before, node)) rewire(edit.lastTime, node);
}

void Transaction::validate() {
  const protocol::Message* current = cause_;
  std::string subject;
  try {
    for (auto& [name, edit] : edits_) {
      subject = name;
      settle(name, edit);
    }
    subject.clear();
    cause_ = wiringCause_;
    if (wiringCause_ != nullptr) topology_ = model::resolve(graph_, format_);
  } catch (const Refusal& refusal) {
    const bool named = subject.empty() || cause_->address.starts_with("/node/" + subject + "/");
    throw MessageRefusal(*cause_, named ? refusal.what() : fmt::format("node '{}': {}", subject, refusal.what()));
  }
  cause_ = current;
}

/// What no message set directly, such as a cutoff that follows from a specification, takes the last message's time.
engine::Times Transaction::timesOf(const Edit& edit, const Node& node) {
  engine::Times times;
  std::ranges::transform(edit.times, times.begin(), [&](const std::optional<Time>& own) {
    return own.value_or(edit.lastTime).value_or(node.number(Key::Glide));
  });
  return times;
}

Changes Transaction::commit(engine::Patcher& patcher) {
  Changes changes;
  bool membersChanged = false;
  for (auto& [name, edit] : std::exchange(edits_, {})) {
    const auto found = graph_.nodes.find(name);
    const bool exists = found != graph_.nodes.end();
    if (exists && edit.afterJump) patcher.setNode(name, edit.afterJump->first, edit.afterJump->second);
    if (exists) patcher.setNode(name, found->second.settings(format_.rate), timesOf(edit, found->second));
    for (int aspect = 0; exists && aspect < engine::kAspects; ++aspect) {
      if (const Time time = edit.times[aspect].value_or(Time()))
        patcher.hasten(name, static_cast<engine::Aspect>(aspect), *time);
    }
    if (exists ? found->second == edit.before : !edit.before) continue;
    membersChanged = membersChanged || !exists || !edit.before || wiresDifferently(*edit.before, found->second);
    changes.nodes.push_back({name, std::move(edit.before)});
  }
  if (routesBefore_ && *routesBefore_ != graph_.routes) changes.routesBefore = std::move(routesBefore_);
  routesBefore_.reset();
  if (topology_ && (membersChanged || changes.routesBefore))
    patcher.setTopology(std::move(*topology_), fadeTimes());
  if (hastened_) hastenAll(patcher);
  return changes;
}

}  // namespace iird::control
