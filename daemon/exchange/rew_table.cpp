#include "exchange/rew_table.hpp"

#include <map>

#include "exchange/apo_filter.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {

std::string filterLineOfRow(std::string_view row, std::string_view head) {
  struct Kind {
    const char* apoType;
    bool hasGain;
    bool hasQ;
  };
  static const std::map<std::string, Kind> kKinds{{"pk", {"PK", true, true}},
                                                  {"modal", {"PK", true, true}},
                                                  {"ls_q", {"LSC", true, true}},
                                                  {"hs_q", {"HSC", true, true}},
                                                  {"ls", {"LS", true, false}},
                                                  {"hs", {"HS", true, false}},
                                                  {"ls_6db", {"LS 6dB", true, false}},
                                                  {"hs_6db", {"HS 6dB", true, false}},
                                                  {"ls_12db", {"LS 12dB", true, false}},
                                                  {"hs_12db", {"HS 12dB", true, false}},
                                                  {"lp", {"LP", false, false}},
                                                  {"hp", {"HP", false, false}},
                                                  {"lp1", {"LP1", false, false}},
                                                  {"hp1", {"HP1", false, false}},
                                                  {"lp_q", {"LPQ", false, true}},
                                                  {"hp_q", {"HPQ", false, true}},
                                                  {"notch", {"NO", false, false}},
                                                  {"notch_q", {"NO", false, true}},
                                                  {"ap1", {"AP1", false, false}},
                                                  {"ap2", {"AP", false, true}},
                                                  {"all_pass", {"AP", false, true}}};
  std::string text(row);
  std::ranges::replace(text, ',', '.');
  const std::vector<std::string> cells = spacedWords(text);
  if (cells.size() < 4 || (cells[1] != "true" && cells[1] != "false"))
    refuse("this is no row of the table of filters");
  if (cells[1] == "false" || cells[3] == "none") return "Filter: OFF";
  const auto kind = kKinds.find(cells[3]);
  if (kind == kKinds.end())
    refuse("iird does not know the type {} in a table; export the filter settings as text",
           protocol::quote(cells[3]));
  std::string columns = protocol::lowercase(head);
  std::erase_if(columns, [](char letter) { return letter < 'a' || letter > 'z'; });
  if (columns.find("typefrequencyhzgaindbq") == std::string::npos)
    refuse("this row needs a head whose columns go on with Type, Frequency(Hz), Gain(dB) and Q");
  const auto [apoType, hasGain, hasQ] = kind->second;
  std::size_t next = 4;
  const auto take = [&](const char* what) {
    if (next == cells.size()) refuse("this row needs {}", what);
    return cells[next++];
  };
  // With an exponent, three decimals are not taken for thousands.
  std::string line = fmt::format("Filter: ON {} Fc {}e0 Hz", apoType, take("a frequency"));
  if (hasGain) line += fmt::format(" Gain {} dB", take("a gain"));
  if (!hasGain && next < cells.size() && protocol::parseNumber(cells[next]) == 0.0) ++next;
  if (hasQ) return line + " Q " + take("a Q");
  // In one equaliser such a type has a fixed shape, and in another the row gives it.
  if (next == cells.size()) return line;
  return cells[3] == "ls" || cells[3] == "hs" ? line.insert(line.find(" Fc"), "C") + " Q " + take("a Q")
                                              : line + " Q " + take("a Q");
}

}  // namespace iird::exchange
