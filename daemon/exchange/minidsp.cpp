// miniDSP's list of biquads. Its a1 and a2 have the opposite sign to the textbook's.
#include "exchange/import.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {
namespace {

struct ListedBiquad {
  int line;
  std::map<std::string, double> coefficients;
};

void addListedItem(std::string_view item, int line, std::vector<ListedBiquad>& biquads) {
  if (item.starts_with("biquad") && item.find_first_not_of(" 0123456789", 6) == std::string_view::npos)
    return biquads.push_back({line});
  const auto sides = protocol::split(item, "=");
  const std::string name(protocol::trimmed(sides[0]));
  constexpr std::array kNames{"b0", "b1", "b2", "a0", "a1", "a2"};
  if (sides.size() != 2 || std::ranges::find(kNames, name) == kNames.end())
    refuse("{} is neither biquadN nor a coefficient such as b0=0.99; decimals need a point", protocol::quote(item));
  const std::optional<double> value = protocol::parseNumber(sides[1]);
  if (!value || !std::isfinite(*value)) refuse("{} needs a number, not {}", name, protocol::quote(sides[1]));
  if (biquads.empty()) biquads.push_back({line});
  if (!biquads.back().coefficients.emplace(name, *value).second) refuse("{} is given twice in one biquad", name);
}

void applyListed(const ListedBiquad& biquad, std::size_t number, Pipeline& pipeline) {
  const auto of = [&](const char* name) {
    if (!biquad.coefficients.contains(name)) refuse("this biquad has no {}", name);
    return biquad.coefficients.at(name);
  };
  if (biquad.coefficients.contains("a0") && of("a0") != 1) refuse("a0 needs to be 1");
  const std::vector numerator{of("b0"), of("b1"), of("b2")};
  const std::vector denominator{1.0, 0.0 - of("a1"), 0.0 - of("a2")};
  if (numerator == denominator) return;  // a slot that is not used
  pipeline.apply(fmt::format("biquad{}", number), biquadStep(numerator, denominator), pipeline.allChannels());
  pipeline.bindToRate();
}

}  // namespace

Imported importMiniDsp(std::string_view text, const ImportRequest& request) {
  ImportLog log;
  std::vector<ListedBiquad> biquads;
  const std::string lower = protocol::lowercase(text);
  int line = 0;
  for (const std::string_view whole : protocol::split(lower, "\n")) {
    log.attempt(request.file, ++line, [&] {
      for (const std::string_view item : protocol::split(whole.substr(0, whole.find('#')), ",")) {
        if (!protocol::trimmed(item).empty()) addListedItem(protocol::trimmed(item), line, biquads);
      }
    });
  }
  Pipeline pipeline(std::nullopt, request.rate.value_or(kDefaultRate));
  for (std::size_t index = 0; index < biquads.size(); ++index)
    log.attempt(request.file, biquads[index].line, [&] { applyListed(biquads[index], index + 1, pipeline); });
  return log.finish(pipeline, 1, request, request.rate.has_value());
}

}  // namespace iird::exchange
