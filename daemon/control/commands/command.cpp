#include "control/commands/command.hpp"

#include "protocol/text.hpp"

namespace iird::control {

void Request::reply(protocol::Message answer) const {
  afterwards([to = client, answer = std::move(answer)] { to->send(answer); });
}

void Request::replyDone() const { reply({"/done", {message.address}}); }

Transaction::Time Request::timeAt(std::size_t index) const {
  if (index >= arguments.size()) return std::nullopt;
  nodes::Warnings warnings;
  const double time = nodes::glideTime(arguments[index], warnings);
  transaction.warn(std::move(warnings));
  return time;
}

const std::string& Request::textAt(std::size_t index, std::string_view what) const {
  const std::string* text = protocol::textOf(arguments[index]);
  if (text == nullptr)
    refuse("{} needs to be a string, not {}", what, protocol::quote(protocol::spell(arguments[index])));
  return *text;
}

model::Route Request::route() const {
  return {model::Endpoint::parse(textAt(0, "FROM")), model::Endpoint::parse(textAt(1, "TO"))};
}

}  // namespace iird::control
