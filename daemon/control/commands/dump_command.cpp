// /dump: the running daemon as a config.
#include "control/controller.hpp"
#include "model/dump.hpp"

namespace iird::control {
namespace {

/// Where each page starts, and then the end. A page holds whole characters.
std::vector<std::size_t> pageBreaksOf(std::string_view text) {
  constexpr std::size_t kPageBytes = 900;
  std::vector<std::size_t> breaks{0};
  while (breaks.back() < text.size()) {
    std::size_t end = std::min(breaks.back() + kPageBytes, text.size());
    for (int back = 0; back < 3 && end < text.size() && (text[end] & 0xc0) == 0x80; ++back) --end;
    breaks.push_back(end);
  }
  return breaks;
}

void dump(const Request& request) {
  request.transaction.spend(kFileSteps);
  request.afterwards([&controller = request.controller, client = request.client, &cause = request.message] {
    const model::Setup setup = controller.currentSetup();
    std::string text;
    controller.patience.aside(
        [&] { text = model::dumpOf(setup, controller.keeper().kept(), controller.format()); });
    if (setup.osc.hasToken())
      client->report(Severity::Warning, cause, "the token is left out; put it back before this config is used");
    const std::vector<std::size_t> breaks = pageBreaksOf(text);
    const auto pages = static_cast<std::int32_t>(breaks.size() - 1);
    const std::size_t bytes = text.size();
    client->sendLong(
        {breaks.size() - 1,
         [text = std::move(text), breaks, pages](std::size_t index) {
           const std::string page = text.substr(breaks[index], breaks[index + 1] - breaks[index]);
           return std::vector<protocol::Message>{{"/dump", {static_cast<std::int32_t>(index), pages, page}}};
         },
         bytes});
  });
  request.replyDone();
}

}  // namespace

Command dumpCommand() { return {"/dump", "", 0, 0, dump, true}; }

}  // namespace iird::control
