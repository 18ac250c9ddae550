// /undo and /redo.
#include "control/controller.hpp"

namespace iird::control {
namespace {

void stepThroughHistory(const Request& request, History::Way way) {
  if (!nodes::isPress("the button", request.arguments)) return;
  Transaction& transaction = request.transaction;
  if (transaction.hasEdits()) refuse("{} cannot follow another change in a bundle", request.message.address);
  const History& history = request.controller.history();
  if (const GraphDiff* step = history.next(way))
    return transaction.takeBack(way, *step, request.controller.keeper().overrides());
  // Before this run's first step lies the last wholesale change of an earlier one.
  nodes::Warnings warnings;
  std::optional<model::Graph> replaced;
  if (way == History::Way::Back && !history.hasSeenWholesale())
    replaced = request.controller.storage().lastReplaced(transaction.graph(), transaction.format(), warnings);
  if (!replaced) refuse("there is nothing to {}", way == History::Way::Back ? "undo" : "redo");
  transaction.replace(std::move(*replaced), {});
  transaction.countAsStep(way);
  transaction.warn(std::move(warnings));
}

}  // namespace

std::vector<Command> historyCommands() {
  return {
      {"/undo", "", 0, 1, [](const Request& request) { stepThroughHistory(request, History::Way::Back); }, true},
      {"/redo", "", 0, 1, [](const Request& request) { stepThroughHistory(request, History::Way::Forward); },
       true}};
}

}  // namespace iird::control
