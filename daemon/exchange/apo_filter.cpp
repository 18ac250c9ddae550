#include "exchange/apo_filter.hpp"

#include "design/equaliser.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {
namespace {

bool isApoDigit(char letter) { return (letter >= '0' && letter <= '9') || letter == '.'; }
bool isApoSign(char letter) { return letter == '-' || letter == '+'; }

std::size_t apoNumberLength(std::string_view text) {
  std::size_t end = isApoSign(text[0]) ? 1 : 0;
  while (end < text.size() && isApoDigit(text[end])) ++end;
  const std::size_t exponent = end + 1 < text.size() && isApoSign(text[end + 1]) ? end + 2 : end + 1;
  if (exponent >= text.size() || text[end] != 'e' || !isApoDigit(text[exponent])) return end;
  return std::min(text.find_first_not_of("0123456789", exponent), text.size());
}

struct ApoFields {
  std::optional<double> frequency;
  std::optional<double> gain;
  std::optional<double> q;
  std::optional<double> octaves;
  std::optional<double> slope;
  bool hasZeroQ = false;  ///< which APO takes for none
};

ApoFields apoFieldsOf(ApoWords& words) {
  ApoFields fields;
  const auto give = [](std::optional<double>& field, const char* name, double value) {
    if (field) refuse("{} is given twice", name);
    field = value;
  };
  if (words.hasNumber()) {
    fields.slope = words.number("the slope");
    if (!words.take("db")) refuse("a slope needs dB after it");
  }
  while (!words.atEnd()) {
    if (words.take("fc")) {
      give(fields.frequency, "Fc", words.frequency());
    } else if (words.take("gain")) {
      give(fields.gain, "Gain", words.number("Gain"));
      words.take("db");
    } else if (words.take("q")) {
      give(fields.q, "Q", words.number("Q"));
    } else if (words.take("bw") && words.take("oct")) {
      give(fields.octaves, "BW Oct", words.number("BW Oct"));
    } else if (words.take("t") && words.take("60") &&
               words.take("target")) {  // REW's note of what a modal filter was for
      words.number("T60 target");
      words.take("ms");
    } else {
      words.expectEnd();
    }
  }
  if (!fields.frequency) refuse("the filter needs Fc");
  if (fields.q && (fields.octaves || fields.slope)) refuse("the filter has two widths");
  fields.hasZeroQ = fields.q == 0.0;
  if (fields.hasZeroQ) fields.q.reset();
  return fields;
}

double apoGainOf(const ApoFields& fields) {
  if (!fields.gain) refuse("the filter needs Gain");
  return *fields.gain;
}

/// LS and HS name the corner if they have a slope or a Q, and otherwise the centre, as LSC and HSC always do.
Keys apoShelf(const std::string& type, const ApoFields& fields) {
  constexpr double kUsualSlope = 10.8;
  if (fields.octaves) refuse("a shelf takes Q or a slope, and not BW");
  const bool low = type[0] == 'l';
  const double gain = apoGainOf(fields);
  double centre = *fields.frequency;
  if (!type.ends_with('c') && (fields.q || fields.slope)) {
    const double slope = fields.q ? design::slopeOfQ(*fields.q, gain) : *fields.slope;
    centre *= std::pow(10, (low ? 1 : -1) * std::abs(gain) * 12 / (80 * slope));
  }
  if (fields.slope && design::qOfSlope(*fields.slope, gain) > 99) refuse("this slope is too steep for this gain");
  return {{"type", {low ? "lowshelf" : "highshelf"}},
          {"freq", {centre}},
          {"gain", {gain}},
          {fields.q ? "q" : "slope", {fields.q.value_or(fields.slope.value_or(kUsualSlope))}}};
}

Keys apoCoefficients(ApoWords& words) {
  if (!words.take("order")) refuse("IIR needs Order");
  const double order = words.number("Order");
  if (!words.take("coefficients")) refuse("IIR needs Coefficients");
  std::vector<double> numbers;
  while (!words.atEnd()) numbers.push_back(words.number("a coefficient"));
  const auto half = numbers.begin() + std::ssize(numbers) / 2;
  if (order < 1 || order != std::round(order) || static_cast<double>(numbers.size()) != 2 * (order + 1))
    refuse("order {:g} needs {:g} coefficients, not {}", order, 2 * (order + 1), numbers.size());
  return biquadStep({numbers.begin(), half}, {half, numbers.end()});
}

/// REW has other names for some. Its shelves with a Q name the centre.
std::string apoTypeOf(ApoWords& words) {
  std::string type = words.next();
  if (type == "all" && words.take("pass")) return "ap";
  if (type == "l" && words.take("-") && words.take("t")) return "l-t";
  if (words.takeBefore("q", "fc") && (type == "ls" || type == "hs")) type += 'c';
  return type == "notch" ? "no" : type;
}

Keys apoLinkwitz(ApoWords& words) {
  const auto field = [&](const char* name) {
    if (!words.take(protocol::lowercase(name))) refuse("L-T needs Fc, Q, Fp and Qp");
    const double value = words.number(name);
    words.take("hz");
    return protocol::Values{value};
  };
  Keys keys{{"type", {"linkwitz"}},
            {"freq", field("Fc")},
            {"q", field("Q")},
            {"target_freq", field("Fp")},
            {"target_q", field("Qp")}};
  words.expectEnd();
  return keys;
}

}  // namespace

std::vector<std::string> spacedWords(std::string text) {
  std::ranges::replace_if(
      text, [](char letter) { return letter == '\t' || letter == ','; }, ' ');
  std::vector<std::string> words;
  for (const std::string_view word : protocol::split(text, " ")) {
    if (word.starts_with('#')) break;
    if (!word.empty()) words.push_back(protocol::lowercase(word));
  }
  return words;
}

ApoWords::ApoWords(std::string_view text) {
  std::string plain = protocol::lowercase(text);
  std::ranges::replace(plain, ',', '.');
  for (std::string_view rest = protocol::trimmed(plain); !rest.empty() && rest[0] != '#';) {
    const std::size_t length = isApoDigit(rest[0]) || isApoSign(rest[0])
                                   ? apoNumberLength(rest)
                                   : std::max<std::size_t>(1, rest.find_first_of(" \t0123456789.+-#"));
    words_.emplace_back(rest.substr(0, length));
    rest = protocol::trimmed(rest.substr(words_.back().size()));
  }
}

bool ApoWords::hasNumber() const { return !atEnd() && (isApoDigit(words_[at_][0]) || isApoSign(words_[at_][0])); }

bool ApoWords::take(std::string_view word) {
  if (atEnd() || words_[at_] != word) return false;
  ++at_;
  return true;
}

bool ApoWords::takeBefore(std::string_view word, std::string_view following) {
  return at_ + 1 < words_.size() && words_[at_ + 1] == following && take(word);
}

std::string ApoWords::next() {
  if (atEnd()) refuse("the line ends too early");
  return words_[at_++];
}

double ApoWords::number(std::string_view what) {
  const std::string word = next();
  const std::optional<double> value = protocol::parseNumber(word);
  if (!value || !std::isfinite(*value)) refuse("{} needs a number, not {}", what, protocol::quote(word));
  return *value;
}

void ApoWords::expectEnd() const {
  if (!atEnd()) refuse("{} is not expected here", protocol::quote(words_[at_]));
}

double ApoWords::frequency() {
  const double value = number("Fc");
  const std::string& word = words_[at_ - 1];
  if (take("khz")) return value * 1000;
  if (!take("hz") && !(take("h") && take("z"))) refuse("Fc needs Hz after its number");
  hasReadThousands = word.size() >= 5 && word[word.size() - 4] == '.' && word.find('e') == std::string::npos;
  return hasReadThousands ? std::round(value * 1000) : value;
}

std::optional<Keys> apoFilter(ApoWords& words) {
  const std::string type = apoTypeOf(words);
  if (type == "l-t") return apoLinkwitz(words);
  if (type == "none") return std::nullopt;
  if (type == "iir") return apoCoefficients(words);
  if (type == "ls" || type == "hs" || type == "lsc" || type == "hsc") return apoShelf(type, apoFieldsOf(words));
  struct Kind {
    const char* type;
    std::optional<double> usualQ;
  };
  static const std::map<std::string, Kind> kKinds{{"pk", {"peak"}},
                                                  {"peq", {"peak"}},
                                                  {"modal", {"peak"}},
                                                  {"ap", {"allpass"}},
                                                  {"no", {"notch", 30}},
                                                  {"lp", {"lowpass", M_SQRT1_2}},
                                                  {"lpq", {"lowpass", M_SQRT1_2}},
                                                  {"hp", {"highpass", M_SQRT1_2}},
                                                  {"hpq", {"highpass", M_SQRT1_2}},
                                                  {"bp", {"bandpass", M_SQRT1_2}}};
  const auto kind = kKinds.find(type);
  if (kind == kKinds.end()) refuse("iird does not know the filter type {}", protocol::quote(type));
  const std::string_view own = kind->second.type;
  const bool isEdge = own == "lowpass" || own == "highpass";
  const bool isFirstOrder = (isEdge || own == "allpass") && words.take("1");
  const ApoFields fields = apoFieldsOf(words);
  if (fields.slope) refuse("only a shelf takes a slope");
  if (own != "peak" && fields.gain.value_or(0) != 0) refuse("this type takes no Gain");
  Keys keys{{"type", {std::string(own)}}, {"freq", {*fields.frequency}}};
  if (isFirstOrder || own == "bandpass") keys.push_back({own == "allpass" ? "poles" : "order", {1}});
  if (isFirstOrder) return keys;
  keys.push_back({isEdge ? "family" : "norm", {isEdge ? "resonant" : "cookbook"}});
  if (own == "peak") keys.push_back({"gain", {apoGainOf(fields)}});
  const std::optional<double> q = fields.q ? fields.q : kind->second.usualQ;
  if (fields.hasZeroQ && !q) refuse("Q 0 is no width; give the filter a Q above 0, or switch it OFF");
  if (!fields.octaves && !q) refuse("the filter needs Q or BW Oct");
  keys.push_back({fields.octaves ? "octaves" : "q", {fields.octaves ? *fields.octaves : *q}});
  return keys;
}

}  // namespace iird::exchange
