#include "control/commands/command.hpp"

#include "model/ranges.hpp"
#include "protocol/text.hpp"

namespace iird::control {

void Request::reply(protocol::Message answer) const {
  afterwards([to = client, answer = std::move(answer)] { to->send(answer); });
}

void Request::replyDone() const { reply({"/done", {message.address}}); }

Time Request::timeAt(std::size_t index) const {
  if (index >= arguments.size()) return std::nullopt;
  nodes::Warnings warnings;
  const double time = nodes::glideTime(arguments[index], warnings);
  transaction.warn(std::move(warnings));
  return transaction.occasion().restOf(time);
}

const std::string& Request::textAt(std::size_t index, std::string_view what) const {
  const std::string* text = protocol::textOf(arguments[index]);
  if (text == nullptr)
    refuse("{} needs to be a string, not {}", what, protocol::quote(protocol::spell(arguments[index])));
  return *text;
}

std::function<void(const Request&)> overRanges(std::size_t names, std::function<void(const Request&)> run) {
  return [names, run = std::move(run)](const Request& request) {
    std::vector<std::string_view> texts;
    for (const protocol::Value& value : request.arguments.first(names))
      texts.push_back(protocol::textOf(value) != nullptr ? *protocol::textOf(value) : std::string_view());
    const model::Stepping stepping(texts);
    if (!stepping.hasRanges()) return run(request);
    request.transaction.spend(stepping.count() * request.arguments.size());
    protocol::Values arguments(request.arguments.begin(), request.arguments.end());
    Request one = request;
    one.arguments = arguments;
    for (std::size_t step = 0; step < stepping.count(); ++step) {
      for (std::size_t index = 0; index < names; ++index)
        arguments[index] = model::Stepping::at(texts[index], step);
      run(one);
    }
  };
}

model::Route Request::route() const {
  return {model::Endpoint::parse(textAt(0, "FROM")), model::Endpoint::parse(textAt(1, "TO"))};
}

}  // namespace iird::control
