// The manual's reference pages say what the parameter table and the dispatcher do.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <set>

#include "control/clients/gateway.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"
#include "support/rig.hpp"

namespace iird::test {
namespace {

/// The lines of a page's tables that start so.
std::vector<std::string> rowsOf(const std::string& page, std::string_view start) {
  const std::string text = protocol::readFile(IIRD_DOCS "/" + page);
  std::vector<std::string> rows;
  for (const std::string_view line : protocol::split(text, "\n")) {
    if (line.starts_with(start)) rows.emplace_back(line);
  }
  return rows;
}

std::string spelled(const nodes::Spellings& names) {
  if (names.size() == 1) return fmt::format("`{}`", names[0]);
  return fmt::format("`{}` (`{}`)", names[0], fmt::join(std::span(names).subspan(1), "`, `"));
}

std::string valuesAndDefault(const nodes::Parameter& row) {
  std::vector<std::string> words;
  std::ranges::transform(row.words, std::back_inserter(words), spelled);
  const std::string range = row.isFrequency() ? fmt::format("{} Hz to Nyquist", row.lowest)
                                              : fmt::format("{} to {}{}{}", row.lowest, row.highest,
                                                            row.unitName().empty() ? "" : " ", row.unitName());
  switch (row.kind) {
    case nodes::ValueKind::Word:
      return fmt::format("{} |{}", fmt::join(words, " "),
                         row == nodes::kType ? "" : " " + spelled({row.words[0][0]}));
    case nodes::ValueKind::Switch: return row.initial != 0 ? "switch | on" : "switch | off";
    case nodes::ValueKind::Sections: return "rows of six numbers |";
    case nodes::ValueKind::Text: return "text |";
    case nodes::ValueKind::Edges: return range + " |";
    case nodes::ValueKind::Number:
    case nodes::ValueKind::Integer: break;
  }
  return fmt::format("{} | {}", range, row.initial);
}

TEST(Reference, HasEveryParameterWithItsRangeAndDefault) {
  const auto rows = rowsOf("parameters.md", "| `");
  std::size_t position = 0;
  for (const nodes::Parameter* row : nodes::parameters()) {
    EXPECT_THAT(rows.at(position++),
                testing::StartsWith(fmt::format("| {} | {} |", spelled(row->names), valuesAndDefault(*row))));
  }
}

TEST(Reference, HasEveryAddressAndNoOther) {
  Rig rig("");
  const control::Gateway gateway(rig.controller, {}, "");
  std::set<std::string> handled{"/node/NAME/KEY",         "/node/NAME/KEY/1", "/node/NAME/KEY/now",
                                "/node/PATTERN/KEY/each", "/cue/NAME",        "/cue/NAME/stop"};
  for (const std::string_view verb : control::kNodeVerbs) handled.insert(fmt::format("/node/NAME/{}", verb));
  for (const auto& leaf : control::leavesOf({})) handled.insert(fmt::format("/status/{}", leaf.name));
  for (const auto& command : rig.controller.dispatcher().commands())
    handled.emplace(protocol::trimmed(fmt::format("{} {}", command.address, command.usage)));

  std::set<std::string> documented;
  for (const std::string& row : rowsOf("osc.md", "| `/")) {
    for (const std::string_view code : protocol::split(protocol::split(row, "|")[1], "`")) {
      if (code.starts_with('/'))
        documented.emplace(code.starts_with("/node/") ? code.substr(0, code.find(' ')) : code);
    }
  }
  EXPECT_THAT(documented, testing::ContainerEq(handled));
}

}  // namespace
}  // namespace iird::test
